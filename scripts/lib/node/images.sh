# shellcheck shell=bash
# The images beside the Dockerfile's. All are left as archives in the folder that the node imports from.

make_node_images() {
  local tree=${work:?}/tree name
  rm -rf "$tree"
  mkdir -p "$tree"/{bin,tmp}

  # Nothing but one static program, as in an image that is built from scratch.
  cp /bin/busybox "$tree/bin"
  commit_base pause "$tree" --entrypoint '["/bin/busybox", "sleep", "inf"]'
  commit_base entrypoint "$tree" --entrypoint '["/bin/busybox", "echo", "from the image"]'

  for name in $(/bin/busybox --list); do ln -s busybox "$tree/bin/$name" 2>/dev/null || true; done
  commit_base busybox "$tree"
  make_postgres "$tree"

  for name in pause entrypoint busybox postgres runtime-deps trax-operator trax-worker trax-samples; do
    images push "$name" "docker-archive:$work/share/$name.tar:localhost/$name:1"
  done
}

# As the official image: user 999, the same variables, and a password for every address.
make_postgres() {
  local tree=$1 bin
  bin=$(postgres_bin)
  add_programs "$tree" /bin/{bash,printenv} "$bin"/{postgres,initdb,pg_isready,psql} "$bin"/../lib/{plpgsql,dict_snowball}.so
  cp -RL --parents "$("$bin/pg_config" --sharedir)" /usr/share/zoneinfo/{UTC,Etc} "$tree"
  install -D -t "$tree/opt" "${root:?}"/scripts/lib/{postgres-entrypoint,postgres.sh}
  install -D /bin/busybox "$tree/usr/bin/env"
  install -D -m 644 /dev/stdin "$tree/etc/passwd" <<<"postgres:x:999:999::/:/bin/sh"
  echo "host all all all scram-sha-256" >"$tree/etc/pg_hba.conf"
  commit_base postgres "$tree" --env "PATH=$bin:/bin" --env PGHOST=0.0.0.0 \
    --entrypoint '["/opt/postgres-entrypoint", "-c", "hba_file=/etc/pg_hba.conf"]'
}
