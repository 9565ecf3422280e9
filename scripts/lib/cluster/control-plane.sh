# shellcheck shell=bash
# etcd, kube-apiserver and kube-controller-manager, on loopback.

start_etcd() {
  local clients=http://127.0.0.1:${etcd_port:?} peers=http://127.0.0.1:${etcd_peer_port:?}
  start_daemon etcd etcd --name=local --data-dir=etcd --initial-cluster="local=$peers" \
    --listen-client-urls="$clients" --advertise-client-urls="$clients" \
    --listen-peer-urls="$peers" --initial-advertise-peer-urls="$peers"
}

start_apiserver() {
  local server=https://127.0.0.1:${api_port:?} options=(
    --etcd-servers="http://127.0.0.1:$etcd_port"
    --bind-address=127.0.0.1 --advertise-address=127.0.0.1 --secure-port="$api_port" --cert-dir=certificates
    --authorization-mode=RBAC --token-auth-file=users.csv --client-ca-file=clients.crt
    --service-account-key-file=signing.key --service-account-signing-key-file=signing.key
    --service-cluster-ip-range="${service_range:?}" --kubelet-preferred-address-types=InternalIP
    # Endpoints may not hold loopback addresses, and no controller runs that would lift a new node's taint.
    --endpoint-reconciler-type=none --disable-admission-plugins=TaintNodesByCondition
  )
  serves_plain_http kube-apiserver && options+=(--insecure-port=0)

  [[ -f ${state:?}/signing.key ]] || openssl genpkey -quiet -algorithm RSA -out "$state/signing.key"
  [[ -f $state/clients.crt ]] ||
    openssl req -x509 -config /dev/null -addext basicConstraints=critical,CA:TRUE \
      -key "$state/signing.key" -subj /CN=clients -days 3650 -out "$state/clients.crt"
  echo "${admin_token:?},admin,admin,system:masters" >"$state/users.csv"
  start_daemon apiserver GOGC=400 kube-apiserver "${options[@]}" --service-account-issuer="$server"

  # The server makes its own certificate, and writes the key last.
  await_daemon apiserver test -s "$state/certificates/apiserver.key"
  [[ -f $KUBECONFIG ]] || write_kubeconfig "$server"
  await_daemon apiserver kubectl get --raw /readyz
}

start_controllers() {
  local controllers=(
    deployment replicaset statefulset job cronjob resourcequota disruption garbagecollector namespace
    serviceaccount serviceaccount-token clusterrole-aggregation pvc-protection
  )
  local options=(
    --kubeconfig="$KUBECONFIG" --controllers="$(IFS=, && echo "${controllers[*]}")"
    --leader-elect=false --secure-port=0 --kube-api-qps=200 --kube-api-burst=400
    --service-account-private-key-file=signing.key --root-ca-file=certificates/apiserver.crt
  )
  serves_plain_http kube-controller-manager && options+=(--port=0)
  start_daemon controllers kube-controller-manager "${options[@]}"
}

# After an outage they would back off for up to a minute before they looked again.
restart_controllers() {
  stop_daemon controllers KILL
  start_controllers
}

# Before 1.24, these programs open a fixed port with no authentication unless told not to. Later ones refuse the option.
serves_plain_http() { [[ $("$1" --version) =~ v1\.([0-9]+) ]] && ((BASH_REMATCH[1] < 24)); }

write_kubeconfig() {
  install -m 600 /dev/stdin "$KUBECONFIG" <<YAML
apiVersion: v1
kind: Config
current-context: trax-local
contexts:
  - name: trax-local
    context: {cluster: trax-local, user: admin}
clusters:
  - name: trax-local
    cluster:
      server: $1
      certificate-authority-data: $(base64 -w 0 "$state/certificates/apiserver.crt")
users:
  - name: admin
    user: {token: "$admin_token"}
YAML
}
