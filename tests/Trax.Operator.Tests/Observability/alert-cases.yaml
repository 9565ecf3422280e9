# For promtool test rules. Two replicas report the same values, and must not make two alerts or double a count.
rule_files: [../../../charts/trax/alerts.yaml]
evaluation_interval: 1m
tests:
  - name: the operator is down only when no replica answers
    interval: 1m
    input_series:
      - {series: 'up{job="trax-operator",pod="a"}', values: 0x30}
      - {series: 'up{job="trax-operator",pod="b"}', values: 1x10 0x20}
    promql_expr_test:
      - {expr: &firing 'sum by (alertname) (ALERTS{alertstate="firing"})', eval_time: 13m}
      - {expr: *firing, eval_time: 17m, exp_samples: [{labels: '{alertname="TraxOperatorDown"}', value: 1}]}

  - name: the database is out of reach for both replicas
    interval: 1m
    input_series:
      - &up {series: 'up{job="trax-operator",pod="a"}', values: 1x60}
      - {series: 'trax_database_up{job="trax-operator",pod="a"}', values: 0x30}
      - {series: 'trax_database_up{job="trax-operator",pod="b"}', values: 1x10 0x20}
    promql_expr_test:
      - {expr: *firing, eval_time: 11m}
      - {expr: *firing, eval_time: 14m, exp_samples: [{labels: '{alertname="TraxDatabaseUnreachable"}', value: 1}]}

  - name: a dead letter alerts until it is resolved
    interval: 1m
    input_series:
      - *up
      - {series: 'trax_open_dead_letters{job="trax-operator",pod="a",namespace="shop",manifest="report",train="T"}', values: 2x5 stale}
      - {series: 'trax_open_dead_letters{job="trax-operator",pod="b",namespace="shop",manifest="report",train="T"}', values: 2x5 stale}
    alert_rule_test:
      - alertname: TraxDeadLetterOpen
        eval_time: 2m
        exp_alerts:
          - exp_labels: {severity: warning, namespace: shop, manifest: report, train: T}
            exp_annotations:
              summary: A run has used up its retries.
              description: "Open dead letters of report in shop: 2. See kubectl get deadletters -n shop."
      - {alertname: TraxDeadLetterOpen, eval_time: 8m}

  - name: a tick that stays in the past is overdue, and one that moves on is not
    interval: 1m
    input_series:
      - *up
      - {series: 'trax_manifest_next_run_timestamp_seconds{job="trax-operator",namespace="shop",manifest="on"}', values: 60+60x30}
      - {series: 'trax_manifest_next_run_timestamp_seconds{job="trax-operator",namespace="bank",manifest="off"}', values: 600x30}
    promql_expr_test:
      - {expr: *firing, eval_time: 15m}
      - {expr: *firing, eval_time: 25m, exp_samples: [{labels: '{alertname="TraxScheduleOverdue"}', value: 1}]}

  - name: work that has waited a quarter of an hour is stuck
    interval: 1m
    input_series:
      - *up
      - {series: 'trax_worker_pool_oldest_wait_seconds{job="trax-operator",namespace="shop",worker_pool="busy"}', values: 120x30}
      - {series: 'trax_worker_pool_oldest_wait_seconds{job="trax-operator",namespace="shop",worker_pool="gone"}', values: 0+60x30}
    promql_expr_test:
      - {expr: *firing, eval_time: 15m}
      - {expr: *firing, eval_time: 25m, exp_samples: [{labels: '{alertname="TraxBacklogStuck"}', value: 1}]}

  - name: a train is failing when most of its attempts fail, and they are more than a few
    interval: 1m
    input_series:
      - *up
      - {series: 'trax_attempts_total{job="trax-operator",namespace="shop",train="Bad",outcome="failed"}', values: 0+3x30}
      - {series: 'trax_attempts_total{job="trax-operator",namespace="shop",train="Bad",outcome="completed"}', values: 0+1x30}
      - {series: 'trax_attempts_total{job="trax-operator",namespace="shop",train="Fair",outcome="failed"}', values: 0+3x30}
      - {series: 'trax_attempts_total{job="trax-operator",namespace="shop",train="Fair",outcome="completed"}', values: 0+9x30}
      - {series: 'trax_attempts_total{job="trax-operator",pod="a",namespace="shop",train="Rare",outcome="failed"}', values: 0+0.5x30}
      - {series: 'trax_attempts_total{job="trax-operator",pod="b",namespace="shop",train="Rare",outcome="failed"}', values: 0+0.5x30}
      - {series: 'trax_attempts_total{job="trax-operator",pod="a",namespace="shop",train="Rare",outcome="completed"}', values: 0x30}
    promql_expr_test:
      - {expr: *firing, eval_time: 25m, exp_samples: [{labels: '{alertname="TraxTrainFailing"}', value: 1}]}

  - name: work that no worker can take alerts after ten minutes, and work behind a limit never does
    interval: 1m
    input_series:
      - *up
      - {series: 'trax_waiting_runs{job="trax-operator",namespace="shop",worker_pool="defualt",reason="NoWorkers"}', values: 3x30}
      - {series: 'trax_waiting_runs{job="trax-operator",namespace="shop",worker_pool="default",reason="GroupFull"}', values: 9x30}
    promql_expr_test:
      - {expr: *firing, eval_time: 9m}
      - {expr: *firing, eval_time: 11m, exp_samples: [{labels: '{alertname="TraxWorkStranded"}', value: 1}]}

  - name: a missed deadline alerts for an hour
    interval: 1m
    input_series:
      - {series: 'up{job="trax-operator",pod="a"}', values: 1x90}
      - {series: 'trax_manifest_missed_deadlines_total{job="trax-operator",namespace="shop",manifest="load"}', values: 2x10 3x80}
    promql_expr_test:
      - {expr: *firing, eval_time: 9m}
      - {expr: *firing, eval_time: 12m, exp_samples: [{labels: '{alertname="TraxDeadlineMissed"}', value: 1}]}
      - {expr: *firing, eval_time: 75m}
