# shellcheck shell=bash
# Building with the .NET SDK, and where its output goes.

configuration=${TRAX_CONFIGURATION:-Debug}
export DOTNET_NOLOGO=1 MSBUILDDISABLENODEREUSE=1

need_dotnet() {
  has dotnet || die "the .NET 10 SDK is not on PATH. Install it, and run this again."
  # Built programs look for the runtime here when it is not in a standard place.
  export DOTNET_ROOT=${DOTNET_ROOT:-$(dirname "$(realpath "$(command -v dotnet)")")}
}

product_version() { grep -oP '<Version>\K[^<]+' "${root:?}/Directory.Build.props"; }

# run_dotnet build|pack SOLUTION [OPTION...]. One compiler server for all projects saves each of them a cold start.
# It is this call's own, so that it can be stopped afterwards without disturbing anybody's other builds.
run_dotnet() {
  local pipe=trax-$BASHPID status=0 sdk
  dotnet "$@" --configuration "$configuration" --verbosity quiet -tl:off \
    -p:UseSharedCompilation=true "-p:SharedCompilationId=$pipe" -p:ShouldUnsetParentConfigurationAndPlatform=false || status=$?
  sdk=$DOTNET_ROOT/sdk/$(cd "${root:?}" && dotnet --version)
  dotnet "$sdk/Roslyn/bincore/VBCSCompiler.dll" -shutdown "-pipename:$pipe" >/dev/null || true
  return "$status"
}

build() { run_dotnet build "$@"; }

# solution_of NAME PROJECT_FOLDER...: prints the path of a solution of these projects alone, which builds them in one go.
solution_of() {
  local project solution=${root:?}/artifacts/$1.slnx
  shift
  mkdir -p "$root/artifacts"
  {
    echo "<Solution>"
    for project; do echo "  <Project Path=\"../$project/${project##*/}.csproj\" />"; done
    echo "</Solution>"
  } >"$solution"
  echo "$solution"
}

# output_of PROJECT_FOLDER
output_of() { echo "${root:?}/artifacts/bin/${1##*/}/${configuration,,}"; }
