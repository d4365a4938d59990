apiVersion: v1
kind: Service
metadata:
  name: omegasim-coordinator
spec:
  selector: {app: omegasim, role: coordinator}
  ports:
    - {name: grpc, port: 7400}
---
# It keeps nothing: the nodes have the tables and the catalog.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: omegasim-coordinator
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app: omegasim, role: coordinator}
  template:
    metadata:
      labels: {app: omegasim, role: coordinator}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: coordinator
          # --nodes is the number of node pods, --replicas the copies of a partition.
          args: [coordinator, "--listen=0.0.0.0:7400", --nodes=4, --replicas=2]
          image: omegasim
          imagePullPolicy: IfNotPresent
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          env:
            - name: OMEGASIM_TOKEN
              valueFrom:
                secretKeyRef: {name: omegasim-token, key: token}
          ports:
            - {name: grpc, containerPort: 7400}
          readinessProbe:
            grpc: {port: 7400}
            periodSeconds: 5
          livenessProbe:
            grpc: {port: 7400}
            periodSeconds: 10
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 2Gi}
          volumeMounts:
            - {name: tags, mountPath: /tmp}
      volumes:
        - {name: tags, emptyDir: {}}
