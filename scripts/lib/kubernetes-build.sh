# shellcheck shell=bash
# Builds kube-apiserver and kube-controller-manager into ./out. Debian 12 has their source, but packages neither.

debian_kubernetes=1.20.2

build_kubernetes() {
  say "With micromamba on PATH, a current Kubernetes would be fetched in seconds. Without it, an old one has to be built."
  need_packages golang-go gcc libc6-dev make rsync xz-utils \
    golang-github-json-iterator-go-dev golang-github-modern-go-reflect2-dev
  step "Fetching the source of Kubernetes $debian_kubernetes" fetch_kubernetes_source
  step "Building the Kubernetes control plane. This happens once, and takes about six minutes on two cores" compile_kubernetes
}

# Uses source lists and indexes of its own, so it needs no root and leaves the system's as they are.
fetch_kubernetes_source() {
  mkdir -p apt/{parts,lists/partial,cache} go/src/k8s.io/kubernetes
  local list apt=(
    apt-get -q -o Dir::Etc::SourceList=/dev/null -o "Dir::Etc::SourceParts=$PWD/apt/parts"
    -o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt/cache"
  )
  for list in /etc/apt/sources.list /etc/apt/sources.list.d/debian.sources; do
    [[ ! -f $list ]] || sed -E 's/^deb /deb-src /; s/^Types:.*/Types: deb-src/' "$list" >"apt/parts/${list##*/}"
  done
  "${apt[@]}" update || true
  "${apt[@]}" source --download-only kubernetes

  local archives=(kubernetes_*"$debian_kubernetes".orig.tar.*)
  ((${#archives[@]} == 1)) ||
    die "apt has no Kubernetes $debian_kubernetes here. Put kube-apiserver and kube-controller-manager on PATH instead."
  tar -xf "${archives[0]}" --strip-components=1 -C go/src/k8s.io/kubernetes
}

compile_kubernetes() {
  local out=$PWD/out library package major minor stamps=
  IFS=. read -r major minor _ <<<"$debian_kubernetes"
  # Debian's Go, which this source is known to build with, goes before any other.
  export PATH=/usr/lib/go/bin:$PATH GOPATH=$PWD/go GOCACHE=$PWD/go-cache GO111MODULE=off
  export KUBE_GIT_VERSION=v$debian_kubernetes KUBE_GIT_MAJOR=$major KUBE_GIT_MINOR=$minor
  unset GOROOT GOFLAGS
  cd go/src/k8s.io/kubernetes || return

  # Since Go 1.18, the vendored versions of these two crash the server when it stores a custom resource.
  for library in json-iterator/go modern-go/reflect2; do
    rm -r "vendor/github.com/$library"
    cp -RL "/usr/share/gocode/src/github.com/$library" "vendor/github.com/$library"
  done

  # An unstamped server reports v0.0.0, which no chart's kubeVersion accepts.
  for package in k8s.io/kubernetes/vendor/k8s.io/{client-go/pkg,component-base}/version; do
    stamps+=" -X $package.gitVersion=$KUBE_GIT_VERSION -X $package.gitMajor=$major -X $package.gitMinor=$minor"
  done

  make generated_files
  go build -o "$out/" -tags providerless -ldflags "-s -w$stamps" ./cmd/kube-{apiserver,controller-manager}
}
