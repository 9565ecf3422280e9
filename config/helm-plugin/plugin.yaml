# Helm 4 takes a post-renderer only as a plugin. This one needs kubectl-trax on PATH.
apiVersion: v1
type: postrenderer/v1
name: trax
version: 0.2.0
runtime: subprocess
runtimeConfig:
  platformCommand:
    - command: kubectl-trax
      args: [import, --post-render]
