{{/* Short enough for a StatefulSet's 52 characters once a suffix is added. */}}
{{- define "trax.name" -}}
{{- ternary .Release.Name (printf "%s-trax" .Release.Name) (contains "trax" .Release.Name) | trunc 43 | trimSuffix "-" -}}
{{- end }}

{{- define "trax.operator" -}}{{ include "trax.name" . }}-operator{{- end }}

{{- define "trax.postgres" -}}{{ include "trax.name" . }}-postgres{{- end }}

{{/* Takes (list $ component). */}}
{{- define "trax.selector" -}}
app.kubernetes.io/name: trax
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{/* Takes (list $ component). */}}
{{- define "trax.labels" -}}
{{- $root := first . -}}
{{ include "trax.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service }}
helm.sh/chart: {{ printf "%s-%s" $root.Chart.Name $root.Chart.Version | replace "+" "_" }}
{{- end }}

{{/* Takes (list $ image). */}}
{{- define "trax.image" -}}
{{ (last .).repository }}:{{ (last .).tag | default (first .).Chart.AppVersion }}
{{- end }}

{{- define "trax.databaseSecret" -}}
{{ .Values.database.existingSecret | default (printf "%s-database" (include "trax.name" .)) }}
{{- end }}

{{- define "trax.databaseSecretKey" -}}
{{ ternary "uri" .Values.database.existingSecretKey (empty .Values.database.existingSecret) }}
{{- end }}

{{/* The namespaces that get the database Secret, separated by commas. */}}
{{- define "trax.shareWith" -}}
{{- $watched := .Values.watchNamespaces -}}
{{- if kindIs "slice" .Values.database.shareWith -}}
  {{- range .Values.database.shareWith -}}
    {{- if and $watched (not (has . $watched)) -}}
      {{- fail (printf "database.shareWith names %s, where the operator has no rights. Add it to watchNamespaces." .) -}}
    {{- end -}}
  {{- end -}}
  {{- join "," .Values.database.shareWith -}}
{{- else if and (not .Values.database.existingSecret) (or (not $watched) (has "default" $watched)) -}}
  default
{{- end -}}
{{- end }}

{{/* The label selector for further namespaces that get it. */}}
{{- define "trax.shareSelector" -}}
{{- $terms := list -}}
{{- range $key, $value := .Values.database.shareWithLabels -}}
  {{- $terms = append $terms (printf "%s=%s" $key $value) -}}
{{- end -}}
{{- if and $terms .Values.watchNamespaces -}}
  {{- fail "database.shareWithLabels needs rights in every namespace. Remove watchNamespaces, or use database.shareWith." -}}
{{- end -}}
{{- join "," $terms -}}
{{- end }}

{{/* Not empty with database.isolation: Namespace. */}}
{{- define "trax.isolates" -}}
{{- if eq (toString .Values.database.isolation) "Namespace" -}}
  {{- if has .Release.Namespace (include "trax.shareWith" . | splitList ",") -}}
    {{- $why := "database.isolation cannot confine %s, whose pods can read the operator's own Secret." -}}
    {{- fail (printf (print $why " Set database.shareWith without it, or install Trax elsewhere.") .Release.Namespace) -}}
  {{- end -}}
  true
{{- end -}}
{{- end }}

{{- define "trax.containerSecurity" -}}
allowPrivilegeEscalation: false
readOnlyRootFilesystem: true
capabilities: {drop: [ALL]}
{{- end }}

{{/* Takes (list $ securityContext), and leaves out its ids where the platform chooses them. */}}
{{- define "trax.podSecurity" -}}
{{- if eq (toString (first .).Values.fixedUserIds) "false" -}}
{{- omit (last .) "runAsUser" "runAsGroup" "fsGroup" | toYaml -}}
{{- else -}}
{{- last . | toYaml -}}
{{- end -}}
{{- end }}

{{/* The source of the volume that holds database.ca, or nothing. */}}
{{- define "trax.databaseCaVolume" -}}
{{- with .Values.database.ca -}}
{{- $items := list (dict "key" (.key | default "ca.crt") "path" "ca.crt") -}}
{{- if and .secretName .configMapName -}}
  {{- fail "database.ca has both secretName and configMapName. Keep one of them." -}}
{{- else if and (or .secretName .configMapName) (not $.Values.database.existingSecret) -}}
  {{- fail "database.ca is for a database of your own, as the bundled one has no TLS. Set database.existingSecret." -}}
{{- else if .secretName -}}
  {{- dict "secret" (dict "secretName" .secretName "items" $items) | toYaml -}}
{{- else if .configMapName -}}
  {{- dict "configMap" (dict "name" .configMapName "items" $items) | toYaml -}}
{{- end -}}
{{- end -}}
{{- end }}
