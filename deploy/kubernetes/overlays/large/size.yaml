apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: omegasim-node
spec:
  replicas: 16
  template:
    spec:
      containers:
        - name: node
          resources:
            requests: {cpu: "1", memory: 8Gi}
            limits: {memory: 8Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: omegasim-coordinator
spec:
  template:
    spec:
      containers:
        - name: coordinator
          args: [coordinator, "--listen=0.0.0.0:7400", --nodes=16, --modules=64, --replicas=2]
          resources:
            requests: {cpu: "2"}
