# shellcheck shell=bash
# A whole control plane with its DNS, at this end of the cable to the node. It runs in the check's own network namespace.

# in_background NAME COMMAND...
in_background() { "${@:2}" &>"$1.log" </dev/null & }

start_control_plane() {
  local token server=https://${host_address:?}:6443
  ip link set lo up
  ip tuntap add cable mode tap
  ip address add "$host_address/24" dev cable
  ip link set cable up

  token=$(openssl rand -hex 16)
  echo "$token,admin,admin,system:masters" >users.csv
  openssl genpkey -quiet -algorithm RSA -out signing.key
  in_background etcd etcd --data-dir etcd
  in_background apiserver kube-apiserver --etcd-servers http://127.0.0.1:2379 --cert-dir certificates \
    --bind-address "$host_address" --advertise-address "$host_address" --service-cluster-ip-range 10.96.0.0/16 \
    --authorization-mode RBAC --token-auth-file users.csv --kubelet-preferred-address-types InternalIP \
    --service-account-issuer "$server" --service-account-key-file signing.key --service-account-signing-key-file signing.key
  within 60 test -s certificates/apiserver.key

  export KUBECONFIG=$PWD/share/kubeconfig
  kubectl config set-cluster node --server "$server" --certificate-authority certificates/apiserver.crt --embed-certs
  kubectl config set-credentials admin --token "$token"
  kubectl config set-context node --cluster node --user admin
  kubectl config use-context node
  within 60 kubectl get --raw /readyz

  local alone=(--kubeconfig "$KUBECONFIG" --leader-elect=false --secure-port 0)
  in_background scheduler kube-scheduler "${alone[@]}"
  # An emulated node can be too busy to report for a while.
  in_background controllers kube-controller-manager "${alone[@]}" --node-monitor-grace-period 5m \
    --service-account-private-key-file signing.key --root-ca-file certificates/apiserver.crt
  cat >Corefile <<CONF
. {
  bind $host_address
  kubernetes cluster.local {
    kubeconfig $KUBECONFIG node
  }
}
CONF
  in_background dns coredns
}

describe_cluster() {
  kubectl get trax,jobs,pods,events --all-namespaces --output wide &>cluster.log || true
  [[ -s operator.log ]] || kubectl --namespace trax-system logs deployment/trax-operator &>operator.log || true
}
