# An ordinary CronJob, to try "kubectl trax import" on. It fails, as there is no such database.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: backup
spec:
  schedule: "0 3 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 0
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: dump
              image: busybox
              command:
                - sh
                - -c
                - |
                  echo "dumping $DATABASE"
                  [ "$DATABASE" = shop ] || { echo "database \"$DATABASE\" does not exist" >&2; exit 1; }
              env:
                - {name: DATABASE, value: shpo}
