# Create the Secret omegasim-token first; docs/kubernetes.md has every step.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - coordinator.yaml
  - nodes.yaml
  - network-policy.yaml
  - experiment.yaml
images:
  - name: omegasim
    newTag: latest
