# shellcheck shell=bash
# The webhook receiver and the mail server that the tests of notifications send to.
source "${root:?}/scripts/lib/packages.sh"

need_inbox() {
  need node:nodejs npm
  step "Fetching the webhook and mail servers" npm install --prefix "$root/tests/Trax.Testing/Inboxes/server" --no-package-lock
}
