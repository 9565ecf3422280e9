# shellcheck shell=bash
# Job pools: what a pod is given, and each way that it ends. They go in batches that the node can keep up with.

# shell NAME SCRIPT [FIELDS]: a container. The script has no single quote.
shell() { echo "{name: $1, image: 'localhost/busybox:1', command: [sh, -c, '$2'], ${3:-}}"; }

# job NAME POD [MANIFEST_SPEC] [JOB_SETTINGS]
job() { pool_with_run "$1" "type: Job, job: {${4:-}}, template: {spec: {$2}}" "train: IContainerTrain, ${3:-maxRetries: 0}"; }

# It takes a while to clean up, and then says that all is well.
readonly graceful='trap "sleep 5; echo cleaned; exit 0" TERM; echo working; while :; do sleep 1; done'

# shellcheck disable=SC2016 # For the pod's shell.
readonly first_attempt_hangs='echo working; trap "exit 0" TERM; while [ $TRAX_ATTEMPT = 1 ]; do sleep 1; done'

check_jobs() {
  local -x ns=jobs
  new_namespace jobs privileged
  check_inputs
  check_failures
  check_obstacles
  check_stops
  check_losses
  check_operator_restart
}

check_inputs() {
  say "==> What a Job's pod is given"
  # shellcheck disable=SC2016 # For the pod's shell, and for the kubelet to leave alone.
  {
    job text "containers: [$(shell app 'echo "$TRAX_INPUT_TEXT"; echo [1] >/dev/termination-log' 'env: [{name: KEY, value: x}]')]" \
      'input: {text: "$(KEY) $$"}'
    job largest "containers: [$(shell app 'echo ${#TRAX_INPUT}')]" "input: {a: $(printf '%0131051d' 0 | tr 0 x)y}"
  }
  job entrypoint "hostNetwork: true, securityContext: {runAsUser: 1234},
    containers: [{name: app, image: 'localhost/entrypoint:1', args: [and its pod], resources: {limits: {memory: 16Mi}}}]"
  job native-sidecar "terminationGracePeriodSeconds: 1,
    initContainers: [$(shell proxy "sleep 999" "restartPolicy: Always")], containers: [$(shell app true)]"
  job plain-sidecar "terminationGracePeriodSeconds: 1, containers: [$(shell app true), $(shell proxy "sleep 999")]"

  expect "a native sidecar holds up no run" Completed states_of native-sidecar
  expect "nor does an ordinary one" Completed states_of plain-sidecar
  expect "an input stays text" '^[$][(]KEY[)] [$][$]$' log_of text
  expect "the termination message is the output" '^\[1\]$' of_attempts text output::text
  expect "the largest input fits" '^131060$' log_of largest
  expect "an image with only its entrypoint" "^from the image and its pod$" log_of entrypoint
  expect "finished Jobs are removed" "^No resources" k get jobs,pods
}

check_failures() {
  say "==> Failures"
  job exit "containers: [$(shell app "echo no such table >&2; exit 3")]"
  job memory "containers: [$(shell app "exec tail /dev/zero" "resources: {limits: {memory: 32Mi}}")]"
  job init "initContainers: [$(shell dump "echo disk full; exit 2")], containers: [$(shell app true)]"
  job program "containers: [{name: app, image: 'localhost/busybox:1', command: [pg_dump]}]"
  job own-deadline "activeDeadlineSeconds: 45, containers: [$(shell app "$graceful")]"

  expect "an exit code" "^ContainerFailed: .* code 3: no such table$" dead_letter_of exit
  expect "too little memory" "^OOMKilled: .* 32Mi.*" dead_letter_of memory
  expect "an init container" "^InitContainerFailed: .* code 2: disk full$" dead_letter_of init
  expect "a missing program" "^StartError: .*pg_dump.*" dead_letter_of program
  expect "the pod's own deadline" "^Timeout: .*activeDeadlineSeconds.*" dead_letter_of own-deadline
}

check_obstacles() {
  local soon="startTimeout: 45s" idle
  idle="containers: [$(shell app true)]"
  say "==> Pods that never start"
  job image "containers: [{name: app, image: 'localhost/nowhere:1'}]" "" "$soon"
  job secret "containers: [$(shell app true "envFrom: [{secretRef: {name: keys}}]")]" "" "$soon"
  job volume "volumes: [{name: keys, secret: {secretName: keys}}],
    containers: [$(shell app true "volumeMounts: [{name: keys, mountPath: /keys}]")]" "" "$soon"
  job no-node "nodeSelector: {disk: none}, $idle" "" "$soon"
  ns=shop job policy "$idle" "" "$soon"
  new_namespace full privileged
  ns=full k create quota none --hard pods=0 >/dev/null
  ns=full job quota "$idle" "" "$soon"

  expect "an image" "^ImagePullBackOff: .*nowhere.*" dead_letter_of image
  expect "a Secret in variables" '^CreateContainerConfigError: .*secret "keys" not found.*' dead_letter_of secret
  expect "a Secret in a volume" '^FailedMount: .*secret "keys" not found.*' dead_letter_of volume
  expect "no node" "^Unschedulable: .*selector.*" dead_letter_of no-node
  ns=shop expect "a policy" "^FailedCreate: .*violates PodSecurity" dead_letter_of policy
  ns=full expect "a quota" "^FailedCreate: .*exceeded quota" dead_letter_of quota
}

check_stops() {
  local name
  say "==> Pods that are stopped"
  job slow "containers: [$(shell app "$graceful")]" "timeout: 60s, maxRetries: 0"
  job cancelled "containers: [$(shell app "$graceful")]"
  job deleted "containers: [$(shell app "$graceful")]"
  for name in cancelled deleted; do expect "$name is running" working log_of $name; done
  k annotate trainmanifest cancelled trax.dev/cancel-requested=1 >/dev/null
  k delete job --selector trax.dev/manifest=deleted --wait=false >/dev/null

  expect "a cancellation" Cancelled states_of cancelled
  expect "a deleted Job" "^JobDeleted: .*" dead_letter_of deleted
  expect "a timeout" "^Timeout: .*" dead_letter_of slow
  for name in cancelled deleted slow; do expect "$name had its grace period" "^working cleaned$" log_of $name; done
}

# With a retry only after an hour, a second attempt shows that none was used up.
check_losses() {
  local later="maxRetries: 1, retryDelay: 1h" large="resources: {requests: {memory: 3Gi}}" name pod
  say "==> Losses"
  kubectl create -f - >/dev/null <<<"{apiVersion: v1, kind: Node, metadata: {name: silent}}"
  job lost "nodeName: silent, containers: [$(shell app true)]"
  job drained "containers: [$(shell app "$first_attempt_hangs")]" "$later"
  job preempted "containers: [$(shell app "$first_attempt_hangs" "$large")]" "$later"
  job overfull "volumes: [{name: tmp, emptyDir: {sizeLimit: 1Mi}}], containers: [$(
    shell app "[ \$TRAX_ATTEMPT = 2 ] || head -c 3000000 /dev/zero >/tmp/big; $first_attempt_hangs" \
      "volumeMounts: [{name: tmp, mountPath: /tmp}]")]" "$later"
  for name in drained preempted; do expect "$name is running" working log_of $name; done

  kubectl delete node silent >/dev/null
  pod=$(k get pods --selector trax.dev/manifest=drained -o jsonpath='{.items[0].metadata.name}')
  kubectl create --raw "/api/v1/namespaces/$ns/pods/$pod/eviction" -f - >/dev/null \
    <<<"{\"apiVersion\": \"policy/v1\", \"kind\": \"Eviction\", \"metadata\": {\"name\": \"$pod\"}}"
  kubectl create priorityclass urgent --value 1000 >/dev/null
  job urgent "priorityClassName: urgent, containers: [$(shell app true "$large")]"

  local ending="coalesce(failure_exception, train_state)"
  expect "an eviction, as in a drain" "^Evicted completed$" of_attempts drained "$ending"
  expect "a preemption" "^Preempted completed$" of_attempts preempted "$ending"
  expect "an eviction by the kubelet" "^Evicted completed$" of_attempts overfull "$ending"
  expect "a node that is removed" "^NodeLost: .*" dead_letter_of lost
}

check_operator_restart() {
  say "==> A log across a restart of the operator"
  # shellcheck disable=SC2016 # For the pod's shell.
  job counting "containers: [$(shell app 'for n in $$(seq 100); do echo $n; sleep 0.3; done')]"
  expect "it is counting" "^1 2 3 4 5" log_of counting
  restart_operator
  expect "it completes once" "^Completed$" states_of counting
  expect "no line is lost or doubled" "^whole$" is_whole counting 100
}

is_whole() { [[ $(log_of "$1") == "$(seq -s ' ' "$2")" ]] && echo whole; }
