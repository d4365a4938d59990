# The small overlay, with TLS. Create the Secret omegasim-tls first.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
bases:
  - ../small
patchesStrategicMerge:
  - tls.yaml
