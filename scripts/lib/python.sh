# shellcheck shell=bash
# The Python packages that stand in for AWS in tests: moto serves SQS, and botocore checks signatures.

source "${root:?}/scripts/lib/cache.sh"
source "$root/scripts/lib/packages.sh"

moto_version=5.1.22

# Debian 12's own moto is too old for the protocol that the AWS SDK speaks.
need_moto() {
  has_moto && return
  if has micromamba; then
    from_conda "moto=$moto_version" flask flask-cors python=3.12
  else
    cached "moto-$moto_version" moto_from_pip
  fi
  export TRAX_PYTHON=${cache:?}/moto-$moto_version/bin/python3
}

has_moto() {
  "${TRAX_PYTHON:-python3}" -c 'import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))' \
    moto botocore flask flask_cors 2>/dev/null
}

moto_from_pip() {
  need_packages python3-venv
  /usr/bin/python3 -m venv out
  step "Fetching moto" out/bin/python3 -m pip install "moto[server]==$moto_version"
}
