# The coordinator may call the nodes, and so may other nodes, for --exchange direct.
# Only omegasim's pods may call the coordinator.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: omegasim-node
spec:
  podSelector:
    matchLabels: {app: omegasim, role: node}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app: omegasim, role: coordinator}
        - podSelector:
            matchLabels: {app: omegasim, role: node}
      ports:
        - {protocol: TCP, port: 7401}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: omegasim-coordinator
spec:
  podSelector:
    matchLabels: {app: omegasim, role: coordinator}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app: omegasim}
      ports:
        - {protocol: TCP, port: 7400}
