apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: omegasim-node
spec:
  replicas: 2
  template:
    spec:
      containers:
        - name: node
          resources:
            requests: {cpu: 250m, memory: 512Mi}
            limits: {memory: 512Mi}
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
          args: [coordinator, "--listen=0.0.0.0:7400", --nodes=2, --modules=4, --replicas=2]
          resources:
            requests: {cpu: 250m}
