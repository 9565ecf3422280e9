# Publishes a tag such as v0.2.0. The repository needs the variable IMAGE_REGISTRY (a host and a path to push under),
# and the secrets REGISTRY_USER, REGISTRY_PASSWORD and NUGET_API_KEY.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  check:
    uses: ./.github/workflows/ci.yaml

  publish:
    needs: check
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      REGISTRY: ${{ vars.IMAGE_REGISTRY }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - uses: docker/setup-buildx-action@v3

      - name: Check that the tag is the version
        run: grep -F "<Version>${GITHUB_REF_NAME#v}</Version>" Directory.Build.props

      - name: Build the packages, with a chart that points at the images
        run: |
          sed -i -E "s|repository: (trax-)|repository: $REGISTRY/\1|" charts/trax/values.yaml
          scripts/package dist
          scripts/package-plugin dist "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY/releases/download/$GITHUB_REF_NAME"

      - name: Push the images and the chart
        env:
          REGISTRY_USER: ${{ secrets.REGISTRY_USER }}
          REGISTRY_PASSWORD: ${{ secrets.REGISTRY_PASSWORD }}
        run: |
          docker login "${REGISTRY%%/*}" --username "$REGISTRY_USER" --password-stdin <<<"$REGISTRY_PASSWORD"
          for image in trax-operator trax-worker trax-samples; do
            docker buildx build --platform linux/amd64,linux/arm64 --target "$image" \
              --tag "$REGISTRY/$image:${GITHUB_REF_NAME#v}" --push .
          done
          helm push dist/trax-*.tgz "oci://$REGISTRY/charts"

      - name: Push the NuGet packages
        env:
          NUGET_API_KEY: ${{ secrets.NUGET_API_KEY }}
        run: dotnet nuget push "dist/*.nupkg" --source nuget.org --api-key "$NUGET_API_KEY" --skip-duplicate

      - name: Create the release
        env:
          GH_TOKEN: ${{ github.token }}
        run: gh release create "$GITHUB_REF_NAME" dist/* --generate-notes
