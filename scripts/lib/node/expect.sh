# shellcheck shell=bash
# How the checks declare things and wait for them. They work in the namespace that $ns names.

passed=0
failed=0

k() { kubectl --namespace "${ns:?}" "$@"; }

# declare_resource KIND NAME SPEC
declare_resource() { k apply -f - >/dev/null <<<"{apiVersion: trax.dev/v1alpha1, kind: $1, metadata: {name: $2}, spec: {$3}}"; }

# pool_with_run NAME POOL_SPEC MANIFEST_SPEC: a pool, and a manifest of the same name that runs on it once.
pool_with_run() {
  declare_resource WorkerPool "$1" "$2"
  declare_resource TrainManifest "$1" "workerPool: $1, schedule: {every: 30d}, $3"
}

# expect TITLE PATTERN COMMAND...: waits until the command prints something that matches. A failure does not stop the others.
expect() {
  local deadline=$((SECONDS + 300)) printed
  until printed=$("${@:3}" 2>&1) && [[ $printed =~ $2 ]]; do
    if ((SECONDS >= deadline)); then
      say "    FAILED: $1. Expected /$2/, and got: $printed"
      failed=$((failed + 1))
      return
    fi
    sleep 2
  done
  say "    $1: ${BASH_REMATCH[0]//$'\n'/ | }"
  passed=$((passed + 1))
}

# The states of a manifest's attempts, newest first.
states_of() { k get trainmanifest "$1" -o jsonpath='{.status.recentRuns[*].state}'; }

dead_letter_of() {
  k get deadletters --selector "trax.dev/manifest=$1" -o jsonpath='{range .items[*].status.failure}{.exception}: {.message}{end}'
}

sql() {
  [[ -z ${database:-} ]] || { "$(postgres_bin)/psql" "$database" -Atc "$1"; return; }
  # shellcheck disable=SC2016 # The pod's shell has the password.
  kubectl --namespace trax-system exec statefulset/trax-postgres -- \
    sh -c 'PGPASSWORD=$POSTGRES_PASSWORD exec psql --host 127.0.0.1 --username trax -Atc "$0"' "$1"
}

# of_attempts MANIFEST COLUMN
of_attempts() {
  sql "select string_agg($2, ' ' order by id) from trax.metadata
       where manifest_id = (select id from trax.manifest where external_id = '$ns/$1')"
}

log_of() { of_attempts "$1" "(select string_agg(message, ' ' order by id) from trax.log where metadata_id = metadata.id)"; }

new_namespace() {
  kubectl create namespace "$1" >/dev/null
  kubectl label namespace "$1" "pod-security.kubernetes.io/enforce=$2" >/dev/null
}
