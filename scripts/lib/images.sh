# shellcheck shell=bash
# Builds the Dockerfile with buildah in the folder $work, on bases made from this machine's .NET and libraries.

export BUILDAH_ISOLATION=chroot

images() { buildah --root "${work:?}/storage" --runroot "$work/run" --storage-driver vfs "$@"; }

# add_programs FOLDER FILE...: copies files, with the libraries that they link to, to the same paths under a folder.
add_programs() {
  local folder=$1
  shift
  { printf '%s\n' "$@" && { ldd "$@" 2>/dev/null || true; } | grep -oP '\s\K/\S+'; } | sort -u | xargs cp -L --parents -t "$folder"
}

# commit_base NAME FOLDER [OPTION...]
commit_base() {
  local container
  container=$(images from scratch)
  images copy "$container" "$2" /
  images config --env PATH=/usr/bin:/bin --env ASPNETCORE_HTTP_PORTS=8080 "${@:3}" "$container"
  images commit --rm --disable-compression "$container" "$1"
}

# make_bases [OPTION...]: each adds to the one before, as the official ones do. The options are for those that programs run on.
make_bases() {
  local tree=$work/tree
  mkdir -p "$tree"/{tmp,usr/share/dotnet}
  add_programs "$tree" /bin/sh /usr/lib/*/lib{stdc++.so.6,ssl.so.3,dl.so.2,rt.so.1,pthread.so.0}
  commit_base runtime-deps "$tree" "$@"

  cp -R "$DOTNET_ROOT"/{dotnet,host,shared} "$tree/usr/share/dotnet"
  ln -s /usr/share/dotnet/dotnet "$tree/bin/dotnet"
  commit_base aspnet "$tree" "$@"

  cp -R "$DOTNET_ROOT"/{sdk,sdk-manifests,packs} "$tree/usr/share/dotnet"
  add_programs "$tree" /bin/bash /etc/passwd /etc/ssl/certs/ca-certificates.crt
  chmod 1777 "$tree/tmp"
  commit_base sdk "$tree" --env DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1 --env NUGET_CERT_REVOCATION_MODE=offline
}

# build_images [OPTION...]: the options are for the stage that publishes. The first build makes it, and the others take it from there.
build_images() {
  local options=(
    --pull-never --disable-compression --volume "${NUGET_PACKAGES:-$HOME/.nuget/packages}:/root/.nuget/packages"
    --build-arg SDK_IMAGE=sdk --build-arg ASPNET_IMAGE=aspnet --build-arg RUNTIME_DEPS_IMAGE=runtime-deps
  )
  images build "${options[@]}" "$@" --target build --tag published "${root:?}"
  for image in trax-operator trax-worker trax-samples; do
    images build "${options[@]}" --build-context build=container-image://localhost/published --target "$image" --tag "$image" "$root"
  done
}
