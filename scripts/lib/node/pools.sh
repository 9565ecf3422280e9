# shellcheck shell=bash
# The chart, and the pools whose pods stay up. They go one by one, since the node is slow to start .NET.

install_chart() {
  new_namespace trax-system restricted
  new_namespace shop restricted
  kubectl apply -f - <<YAML
{apiVersion: v1, kind: PersistentVolume, metadata: {name: claim},
 spec: {capacity: {storage: 8Gi}, accessModes: [ReadWriteOnce], hostPath: {path: /var/lib/claim}}}
YAML
  helm install trax "${root:?}/charts/trax" --namespace trax-system --wait --timeout 10m --values - <<YAML
replicas: 1
image: {repository: localhost/trax-operator, tag: "1"}
workerImage: {repository: localhost/trax-worker, tag: "1"}
database: {shareWith: [shop], bundled: {image: "localhost/postgres:1"}}
YAML
  # The probe has shown that it works, and starting a program every two seconds takes a third of this node.
  kubectl --namespace trax-system patch statefulset trax-postgres --patch \
    'spec: {template: {spec: {containers: [{name: postgres, readinessProbe: {exec: null, tcpSocket: {port: 5432}}}]}}}'
  kubectl --namespace trax-system rollout status statefulset/trax-postgres --timeout 5m
}

check_pools() {
  local -x ns=shop
  local samples="image: 'localhost/trax-samples:1'" echo="train: IEchoTrain, input: {message: hello}"
  step "Installing the chart with its bundled database, under Pod Security restricted" install_chart

  say "==> Pools"
  in_background port-forward kubectl --namespace trax-system port-forward deployment/trax-operator 8081
  expect "the dashboard through a port-forward" "<title>[^<]*Trax" curl --silent --location --noproxy '*' http://localhost:8081/

  expect "the namespace has a role that is no superuser" "^shop f$" \
    sql "select scope || ' ' || left(rolsuper::text, 1) from trax.tenant join pg_roles on rolname = role"
  check_pool standalone "$samples" "$echo"
  check_pool http "type: Http, $samples" "$echo"
  check_pool injected "image: 'localhost/runtime-deps:1', allowCommands: true, injectWorker: true" \
    "train: ICommandTrain, input: {command: [sh, -c, 'echo hello']}"
  check_pool worker-in-job "type: Job, $samples, template: {spec: {
      securityContext: {runAsNonRoot: true, seccompProfile: {type: RuntimeDefault}},
      containers: [{securityContext: {allowPrivilegeEscalation: false, capabilities: {drop: [ALL]}}}]}}" "$echo"
}

# check_pool NAME POOL_SPEC MANIFEST_SPEC
check_pool() {
  pool_with_run "$@"
  expect "$1 runs a train" Completed states_of "$1"
  expect "$1 gives its output" hello of_attempts "$1" output::text
  k delete "workerpool/$1" "trainmanifest/$1" >/dev/null
}
