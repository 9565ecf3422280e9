# shellcheck shell=bash
# Programs built on the first release, which the upgrade tests run against today's schema and operator, and the benchmarks
# compare with.

source "${root:?}/scripts/lib/cache.sh"

first_release=de11b1c

# Links artifacts/first-release to the build output and the chart of that commit.
need_first_release() {
  local app=${root:?}/tests/Trax.Upgrades.App entry
  entry=release-$first_release-$(cat "$app"/*.cs "$app"/*.csproj "${BASH_SOURCE[0]}" | sha256sum | cut -c1-12)
  cached "$entry" step "Building the first release" build_first_release "$app"
  mkdir -p "$root/artifacts"
  ln -sfn "${cache:?}/$entry" "$root/artifacts/first-release"
}

build_first_release() {
  local projects=(tests/Trax.Faults.Node tests/Trax.Upgrades.App samples/Trax.Samples src/Trax.Operator) project
  unpack_first_release
  cp -R "$1" source/tests/
  configuration=Debug build "$(root=$PWD/source solution_of first-release "${projects[@]}")" \
    -p:RunAnalyzers=false -p:EnableSourceLink=false -p:EnableSourceControlManagerQueries=false || return
  for project in "${projects[@]##*/}"; do
    mv "source/artifacts/bin/$project/debug" "out/$project"
  done
  mv source/charts/trax out/chart
}

# copy_onto_first_release FOLDER COPY: copies a built program, and gives the copy the optimized library of that commit.
copy_onto_first_release() {
  cached "runtime-$first_release" step "Building the first release's library" build_first_runtime
  rm -rf "$2"
  cp -R "$1" "$2"
  cp "${cache:?}/runtime-$first_release/Trax.Runtime.dll" "$2"
}

# A program refuses a library of a lower version than it was built with.
build_first_runtime() {
  unpack_first_release
  configuration=Release build source/src/Trax.Runtime -p:AssemblyVersion=1000.0.0.0 \
    -p:RunAnalyzers=false -p:EnableSourceLink=false -p:EnableSourceControlManagerQueries=false || return
  mv source/artifacts/bin/Trax.Runtime/release/Trax.Runtime.dll out/
}

unpack_first_release() {
  git -C "${root:?}" cat-file -e "$first_release^{commit}" 2>/dev/null ||
    die "this builds the commit $first_release, which the checkout lacks. Run: git fetch --unshallow"
  mkdir source
  git -C "$root" archive "$first_release" | tar -x -C source
}
