{{/* The operator's variables for Notifiers. */}}
{{- define "trax.notificationEnv" -}}
{{- with .Values.dashboard }}
{{- if .enabled }}
- {name: Trax__Operator__DashboardUrl, value: {{ .url | default .oidc.url | default "http://localhost:8081" | quote }}}
{{- end }}
{{- end }}
{{- with $smtp := .Values.smtp }}
{{- if .host }}
{{- range $name, $value := dict
  "Host" .host
  "Port" (int .port)
  "StartTls" .startTls
  "From" (required "smtp.from is missing. Give the sender's address." .from)
  "AllowedRecipients" (join "," .allowedRecipients) }}
- {name: Trax__Operator__Smtp__{{ $name }}, value: {{ quote $value }}}
{{- end }}
{{- if .existingSecret }}
{{- range $name, $key := dict "User" "username" "Password" "password" }}
- name: Trax__Operator__Smtp__{{ $name }}
  valueFrom:
    secretKeyRef: {name: {{ quote $smtp.existingSecret }}, key: {{ $key }}}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}
