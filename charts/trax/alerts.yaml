# Prometheus can load this file as it is. The chart puts the name of its own Service in place of the job's.
# Every replica reports the same values, read from PostgreSQL, so the rules take the max over replicas and never their sum.
groups:
  - name: trax
    rules:
      - alert: TraxOperatorDown
        expr: absent(up{job="trax-operator"} == 1)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No replica of the Trax operator answers.
          description: If none is running, no schedule fires and no run is dispatched.
      - alert: TraxDatabaseUnreachable
        expr: max(trax_database_up{job="trax-operator"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: The Trax operator cannot read from PostgreSQL.
          description: Nothing starts until it can. The operator's log has the cause.
      - alert: TraxDeadLetterOpen
        expr: max by (namespace, manifest, train) (trax_open_dead_letters{job="trax-operator"}) > 0
        labels: {severity: warning}
        annotations:
          summary: A run has used up its retries.
          description: >-
            Open dead letters of {{ or $labels.manifest $labels.train }} in {{ $labels.namespace }}: {{ $value }}.
            See kubectl get deadletters -n {{ $labels.namespace }}.
      - alert: TraxDeadlineMissed
        expr: max by (namespace, manifest) (increase(trax_manifest_missed_deadlines_total{job="trax-operator"}[1h])) > 0
        labels: {severity: warning}
        annotations:
          summary: A tick has had no completed run within its deadline.
          description: See kubectl trax why -n {{ $labels.namespace }} {{ $labels.manifest }}.
      - alert: TraxScheduleOverdue
        expr: time() - min by (namespace) (trax_manifest_next_run_timestamp_seconds{job="trax-operator"}) > 300
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Ticks are not being queued.
          description: A tick in {{ $labels.namespace }} was due {{ $value | humanizeDuration }} ago. See the operator's log.
      - alert: TraxBacklogStuck
        expr: max by (namespace, worker_pool) (trax_worker_pool_oldest_wait_seconds{job="trax-operator"}) > 900
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Work is waiting for a worker.
          description: >-
            A run has waited {{ $value | humanizeDuration }} for the pool {{ $labels.worker_pool }}, which may be missing,
            too small or without that train. See kubectl get workerpools -n {{ $labels.namespace }}.
      - alert: TraxWorkStranded
        expr: max by (namespace, worker_pool, reason) (trax_waiting_runs{job="trax-operator", reason=~"NoWorkers|UnknownTrain"}) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: No worker can take some runs.
          description: >-
            Runs that wait for the pool {{ $labels.worker_pool }} with the reason {{ $labels.reason }}: {{ $value }}.
            See kubectl get trainmanifests,workerpools -o wide -n {{ $labels.namespace }}.
      - alert: TraxTrainFailing
        expr: >-
          max by (namespace, train) (increase(trax_attempts_total{job="trax-operator", outcome="failed"}[15m])) >= 10
          > max by (namespace, train) (increase(trax_attempts_total{job="trax-operator", outcome="completed"}[15m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Most attempts of a train are failing.
          description: >-
            {{ $labels.train }} has failed about {{ $value | printf "%.0f" }} times in 15 minutes.
            See kubectl trax runs -n {{ $labels.namespace }}.
