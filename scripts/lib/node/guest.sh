# shellcheck shell=bash
# The node: Debian with containerd, under QEMU's software emulation. It boots into the script "init" beside this one.

host_address=10.99.0.1
node_address=10.99.0.2

find_node_tools() {
  local name
  find_tools
  from_conda "kubernetes-server=${kubernetes_version:?}"
  from_conda "kubernetes-node=$kubernetes_version"
  from_conda coredns=1.8.4
  mkdir -p "${work:?}/bin"
  for name in kubectl helm etcd; do ln -sf "${tools[$name]:?}" "$work/bin/$name"; done
  PATH=$work/bin:${cache:?}/kubernetes-server-$kubernetes_version/bin:$cache/coredns-1.8.4/bin:$PATH
  guest=$cache/node-guest-$kubernetes_version-1
}

need_guest() { cached "${guest##*/}" step "Making the node's disk" make_guest; }

# What changes from run to run reaches the guest through the shared folder, so the disk can be kept.
make_guest() {
  local packages=(linux-image-amd64 containerd runc containernetworking-plugins conntrack iproute2 iptables kmod mount procps)
  # shellcheck disable=SC2016 # These are apt's variables.
  mmdebstrap --variant=minbase --include="${packages[*]}" bookworm tree \
    "$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' | awk '$1 == "bookworm" && !seen++ { print $2 }')"
  install "$cache/kubernetes-node-$kubernetes_version"/bin/{kubelet,kube-proxy} tree/usr/local/bin
  mkdir tree/share
  install /dev/stdin tree/boot/start <<'SH'
#!/bin/sh
export PATH=/usr/local/bin:/usr/sbin:/usr/bin
modprobe --all 9p 9pnet_virtio && mount -t 9p -o trans=virtio,msize=1048576 share /share && exec /share/init
SH
  cp tree/boot/vmlinuz-* out/kernel
  cp tree/boot/initrd.img-* out/initrd
  mke2fs -q -t ext4 -d tree out/disk 16G
}

start_guest() {
  install "${root:?}/scripts/lib/node/init" share/init
  in_background node qemu-system-x86_64 -accel tcg,thread=multi -cpu Nehalem -smp 2 -m 6G -nographic -no-reboot \
    -kernel "$guest/kernel" -initrd "$guest/initrd" -drive "file=$guest/disk,format=raw,if=virtio,snapshot=on" \
    -append "root=/dev/vda rw console=ttyS0 quiet mitigations=off net.ifnames=0 init=/boot/start host=$host_address node=$node_address" \
    -virtfs local,path=share,mount_tag=share,security_model=none -device virtio-rng-pci \
    -netdev tap,id=cable,ifname=cable,script=no,downscript=no -device virtio-net-pci,netdev=cable
  within 600 kubectl wait --for=condition=Ready node/node
}
