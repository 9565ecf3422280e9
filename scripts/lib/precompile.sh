# shellcheck shell=bash
# Libraries come from NuGet as IL, which every new process has to compile. That is much of what a start costs, and the tests
# start hundreds. So the build output gets ReadyToRun copies of the large libraries, which the cache keeps.

source "${root:?}/scripts/lib/cache.sh"

precompile_libraries() {
  local library entry compiler outputs=${configuration:?}
  compiler=crossgen-$(cd "$root" && dotnet --version)
  cached "$compiler" fetch_compiler
  for library in "$root"/artifacts/bin/*/"${outputs,,}"/{Npgsql,Microsoft.EntityFrameworkCore,KubernetesClient}*.dll; do
    # A library has the date of its package, and so does its copy, which a second call thus knows again.
    entry=$compiler/${library##*/}@$(stat -c %Y "$library")
    cached "$entry" precompile "$library"
    cp -p "${cache:?}/$entry/${library##*/}" "$library"
  done
}

fetch_compiler() { install "$(fetch_compiler_package)"/tools/* out; }

# The SDK knows which version of the compiler fits it, and fetches that for any project that asks for ReadyToRun.
fetch_compiler_package() {
  echo '<Project Sdk="Microsoft.NET.Sdk" />' >compiler.csproj
  dotnet msbuild -restore -target:ResolveFrameworkReferences -getItem:ResolvedCrossgen2Pack \
    -p:TargetFramework=net10.0 -p:PublishReadyToRun=true -p:UseCurrentRuntimeIdentifier=true -p:NuGetAudit=false |
    grep -oP '"PackageDirectory": "\K[^"]+'
}

precompile() {
  local framework references=(-r "${1%/*}/*.dll")
  for framework in Microsoft.NETCore.App Microsoft.AspNetCore.App; do
    references+=(-r "$(printf '%s\n' "$DOTNET_ROOT/shared/$framework"/10.* | sort -V | tail -n 1)/*.dll")
  done
  "$cache/$compiler/crossgen2" "$1" -O "${references[@]}" -o "out/${1##*/}"
  touch -r "$1" "out/${1##*/}"
}
