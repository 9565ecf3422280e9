# A nightly extract, transform and load in containers. docs/pipelines.md explains it.
#
#   extract-north --+
#                   +--> transform --> load
#   extract-south --+
#
# The steps pass files through a volume. In a cluster with several nodes, use a ReadWriteMany claim or object storage.
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: orders}
spec:
  accessModes: [ReadWriteOnce]
  resources: {requests: {storage: 100Mi}}
---
apiVersion: trax.dev/v1alpha1
kind: WorkerPool
metadata: {name: extract}
spec:
  type: Job
  template:
    spec:
      volumes: [{name: data, persistentVolumeClaim: {claimName: orders}}]
      containers:
        - name: extract
          image: busybox
          volumeMounts: [{name: data, mountPath: /data}]
          env:
            # To see a night fail: kubectl create configmap outage --from-literal=source=south-2025-03-30
            - {name: OUTAGE, valueFrom: {configMapKeyRef: {name: outage, key: source, optional: true}}}
          command:
            - sh
            - -ec
            - |
              source=$TRAX_INPUT_REGION-$TRAX_INPUT_DAY
              [ "$source" != "$OUTAGE" ] || { echo "$source has not been exported" >&2; exit 2; }
              echo "$TRAX_INPUT_DAY,$TRAX_INPUT_REGION,42" > "/data/$source.csv"
              echo "extracted $source.csv"
              printf '{"file": "%s"}' "$source.csv" > /dev/termination-log
---
apiVersion: trax.dev/v1alpha1
kind: WorkerPool
metadata: {name: transform}
spec:
  type: Job
  template:
    spec:
      volumes: [{name: data, persistentVolumeClaim: {claimName: orders}}]
      containers:
        - name: transform
          image: busybox
          volumeMounts: [{name: data, mountPath: /data}]
          command:
            - sh
            - -ec
            - |
              merged=orders-$TRAX_INPUT_DAY.csv
              sort "/data/$TRAX_INPUT_NORTH" "/data/$TRAX_INPUT_SOUTH" > "/data/$merged"
              printf '{"file": "%s"}' "$merged" > /dev/termination-log
---
apiVersion: trax.dev/v1alpha1
kind: WorkerPool
metadata: {name: load}
spec:
  type: Job
  template:
    spec:
      volumes: [{name: data, persistentVolumeClaim: {claimName: orders}}]
      containers:
        - name: load
          image: busybox
          volumeMounts: [{name: data, mountPath: /data}]
          command:
            - sh
            - -ec
            - |
              # It replaces the day, so an attempt that is repeated does no harm.
              mkdir -p /data/warehouse
              cp "/data/$TRAX_INPUT_FILE" "/data/warehouse/$TRAX_INPUT_DAY.csv"
              echo "loaded $TRAX_INPUT_DAY from $TRAX_INPUT_FILE:" `cat "/data/warehouse/$TRAX_INPUT_DAY.csv"`
---
apiVersion: trax.dev/v1alpha1
kind: TrainManifest
metadata: {name: extract-north}
spec:
  train: IContainerTrain
  workerPool: extract
  schedule: {cron: "30 0 * * *", timeZone: Europe/Berlin}
  input: {region: north}
  inputFrom:
    - {field: day, scheduledTime: {format: yyyy-MM-dd, offset: -1d}}
  noRetryOn: {exitCodes: [2]}
---
apiVersion: trax.dev/v1alpha1
kind: TrainManifest
metadata: {name: extract-south}
spec:
  train: IContainerTrain
  workerPool: extract
  schedule: {cron: "30 0 * * *", timeZone: Europe/Berlin}
  input: {region: south}
  inputFrom:
    - {field: day, scheduledTime: {format: yyyy-MM-dd, offset: -1d}}
  noRetryOn: {exitCodes: [2]}
---
apiVersion: trax.dev/v1alpha1
kind: TrainManifest
metadata: {name: transform}
spec:
  train: IContainerTrain
  workerPool: transform
  schedule: {after: [extract-north, extract-south], join: SameTick, timeZone: Europe/Berlin}
  inputFrom:
    - {field: day, scheduledTime: {format: yyyy-MM-dd, offset: -1d}}
    - {field: north, output: {manifest: extract-north, path: file}}
    - {field: south, output: {manifest: extract-south, path: file}}
---
apiVersion: trax.dev/v1alpha1
kind: TrainManifest
metadata: {name: load}
spec:
  train: IContainerTrain
  workerPool: load
  schedule: {after: [transform], join: SameTick, timeZone: Europe/Berlin}
  inputFrom:
    - {field: day, scheduledTime: {format: yyyy-MM-dd, offset: -1d}}
    - {field: file, output: {manifest: transform, path: file}}
