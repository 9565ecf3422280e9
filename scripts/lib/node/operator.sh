# shellcheck shell=bash
# The operator and its database beside the node, for the checks of Jobs. Under emulation they would leave the pods no processor.

operator_id=

# Keeps the program that the operator's image holds.
unpack_operator() {
  local container
  container=$(images from trax-operator)
  cp -R "$(images mount "$container")/app" "${work:?}/operator"
}

# It keeps the chart's account, and so the chart's rights.
move_operator() {
  local token
  kubectl --namespace trax-system scale deployment/trax-operator statefulset/trax-postgres --replicas 0
  kubectl --namespace trax-system delete pods --all --force
  kubectl --namespace trax-system delete lease trax-operator
  token=$(kubectl --namespace trax-system create token trax-operator)
  cp "$KUBECONFIG" operator.kubeconfig
  kubectl --kubeconfig operator.kubeconfig config set-credentials admin --token "$token"

  # A file system of this check's own, which goes with it.
  mount -t tmpfs -o mode=1777 none /mnt
  PGDATA=/mnt/database POSTGRES_USER=trax POSTGRES_PASSWORD=trax \
    in_background database "${root:?}/scripts/lib/postgres-entrypoint"
  database=postgres://trax:trax@127.0.0.1/trax
  within 60 sql "select 1"
  start_operator
}

start_operator() {
  KUBECONFIG=operator.kubeconfig POD_NAME=beside-the-node Trax__Database=$database \
    in_background "operator-$SECONDS" operator/Trax.Operator --urls http://127.0.0.1:8080
  operator_id=$!
  within 60 curl --silent --fail --noproxy '*' http://127.0.0.1:8080/readyz
}

restart_operator() {
  kill -KILL "$operator_id"
  wait "$operator_id" 2>/dev/null || true
  start_operator >/dev/null
}
