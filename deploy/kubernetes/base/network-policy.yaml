# Only the coordinator may call the nodes, and only omegasim's pods the coordinator.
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
