# shellcheck shell=bash
# The cluster runs copies of the build output, so that a build never changes the files under a running process.
# A copy is programs/NAME@FINGERPRINT, and a link in images/ or bin/ points to the program in the newest one.

# Each row: the link, the project, and its program.
program_table() {
  cat <<TABLE
images/trax-operator  src/Trax.Operator       Trax.Operator
images/trax-worker    src/Trax.Worker         Trax.Worker
images/trax-samples   samples/Trax.Samples    Trax.Samples
bin/kubectl-trax      src/Trax.Cli            kubectl-trax
bin/process-node      tests/Trax.ProcessNode  Trax.ProcessNode
TABLE
}

# build_programs [FURTHER_PROJECT_FOLDER...]
build_programs() {
  local projects
  mapfile -t projects < <(program_table | awk '{ print $2 }')
  build "$(solution_of programs "${projects[@]}" "$@")"
}

copy_programs() {
  local link project program output
  while read -r link project program; do
    output=$(output_of "$project")
    [[ $link != bin/kubectl-trax || -z ${TRAX_PLUGIN:-} ]] || output=$(dirname "$TRAX_PLUGIN")
    # The cluster itself does not need the plugin.
    [[ -x $output/$program || $link != bin/kubectl-trax ]] || continue
    [[ -x $output/$program ]] || die "$project has not been built. Leave out --no-build, or run: dotnet build"
    copy_program "$link" "$output/$program"
  done < <(program_table)
}

# copy_program LINK PROGRAM: copies its folder, unless that build has been copied already.
copy_program() {
  local link=${state:?}/$1 program=$2 fingerprint copy
  fingerprint=$(find "$(dirname "$program")" -type f -printf '%P %s %T@\n' | sort | sha256sum)
  copy=$state/programs/${link##*/}@${fingerprint:0:12}
  if [[ ! -d $copy ]]; then
    rm -rf "$copy.draft"
    cp -RT "$(dirname "$program")" "$copy.draft"
    mv "$copy.draft" "$copy"
  fi
  ln -sfn "$copy/${program##*/}" "$link"
}

# Deletes the Pods that run an older copy than their image's, so that their owners replace them.
replace_outdated_pods() {
  local namespace pod copies copy pods
  pods=$(kubectl get pods --all-namespaces \
    -o jsonpath='{range .items[*]}{.metadata.namespace} {.metadata.name} {..imageID}{"\n"}{end}')
  while read -r namespace pod copies; do
    for copy in $copies; do
      if [[ $copy == *@* && $(readlink "$state/images/${copy%@*}") != */"$copy"/* ]]; then
        kubectl delete pod "$pod" --namespace "$namespace" --grace-period=30 --ignore-not-found >&2
        break
      fi
    done
  done <<<"$pods"
}
