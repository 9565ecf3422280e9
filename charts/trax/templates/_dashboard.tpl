{{/* The operator's variables for where it listens, and for its dashboard. */}}
{{- define "trax.listening" -}}
{{- $dashboard := .Values.dashboard -}}
{{- if not $dashboard.enabled -}}
- {name: ASPNETCORE_HTTP_PORTS, value: "8080"}
{{- else -}}
- {name: ASPNETCORE_HTTP_PORTS, value: ""}
- {name: ASPNETCORE_URLS, value: "http://*:8080;http://{{ empty $dashboard.oidc.issuer | ternary "127.0.0.1" "*" }}:8081"}
- {name: Trax__Operator__Dashboard__Port, value: "8081"}
- {name: Trax__Operator__Dashboard__Title, value: {{ quote $dashboard.title }}}
- {name: Trax__Operator__Dashboard__ReadOnly, value: {{ quote $dashboard.readOnly }}}
{{- with $dashboard.oidc }}
{{- if and (.kubernetesRights | default dict).enabled (not .issuer) }}
{{- fail "dashboard.oidc.kubernetesRights needs to know who is there. Set dashboard.oidc.issuer." }}
{{- end }}
{{- if .issuer }}
- {name: Trax__Operator__Dashboard__Oidc__Issuer, value: {{ quote .issuer }}}
- {name: Trax__Operator__Dashboard__Oidc__Url, value: {{ required "dashboard.oidc.url must say where people reach the dashboard" .url | quote }}}
- {name: Trax__Operator__Dashboard__Oidc__ClientId, value: {{ required "dashboard.oidc.clientId must be set" .clientId | quote }}}
- name: Trax__Operator__Dashboard__Oidc__ClientSecret
  valueFrom:
    secretKeyRef:
      name: {{ required "dashboard.oidc.existingSecret must name the Secret with the client's secret" .existingSecret | quote }}
      key: {{ quote .existingSecretKey }}
- {name: Trax__Operator__Dashboard__Oidc__Claim, value: {{ quote .claim }}}
{{- range $index, $value := .allowed }}
- {name: Trax__Operator__Dashboard__Oidc__Allowed__{{ $index }}, value: {{ quote $value }}}
{{- end }}
{{- $rights := .kubernetesRights | default dict }}
{{- if $rights.enabled }}
- {name: Trax__Operator__Dashboard__Oidc__KubernetesRights__Enabled, value: "true"}
{{- range $key, $value := omit $rights "enabled" }}
{{- if $value }}
- {name: Trax__Operator__Dashboard__Oidc__KubernetesRights__{{ title $key }}, value: {{ quote $value }}}
{{- end }}
{{- end }}
{{- else if not .allowed }}
{{- fail "dashboard.oidc.allowed must list who may come in. Otherwise it would be everybody with an account at the issuer." }}
{{- end }}
{{- range $index, $scope := .scopes }}
- {name: Trax__Operator__Dashboard__Oidc__Scopes__{{ $index }}, value: {{ quote $scope }}}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
