apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: omegasim-results
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: {storage: 1Gi}
---
# Each pod runs one shard of the sweep. With a ReadWriteMany volume they may run
# side by side.
apiVersion: batch/v1
kind: Job
metadata:
  name: omegasim-experiment
spec:
  completionMode: Indexed
  completions: 2
  parallelism: 1
  backoffLimit: 3
  template:
    metadata:
      labels: {app: omegasim, role: experiment}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: experiment
          command: [sh, -ec]
          args:
            - |
              cluster=omegasim-coordinator:7400
              omegasim cluster status --cluster $cluster $TLS_OPTIONS --wait 600
              omegasim sweep /usr/share/omegasim/scaling/strong.txtpb \
                --cluster $cluster $TLS_OPTIONS --shard "$JOB_COMPLETION_INDEX/2" -o /results/strong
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
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 1Gi}
          volumeMounts:
            - {name: results, mountPath: /results}
            - {name: scratch, mountPath: /tmp}
      volumes:
        - name: results
          persistentVolumeClaim: {claimName: omegasim-results}
        - name: scratch
          emptyDir: {}
