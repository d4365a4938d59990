# 2 nodes of 512Mi. These two fields work with every kubectl since 1.14.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
bases:
  - ../../base
patchesStrategicMerge:
  - size.yaml
