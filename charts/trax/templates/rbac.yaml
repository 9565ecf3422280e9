{{- define "trax.operatorRules" -}}
- apiGroups: [trax.dev]
  resources: [trainmanifests, manifestgroups, workerpools]
  verbs: [get, list, watch]
- apiGroups: [trax.dev]
  resources: [deadletters]
  verbs: [list, watch, create, delete]
- apiGroups: [trax.dev]
  resources: [calendars, notifiers]
  verbs: [list, watch]
# A TrainRun is deleted after its ttlAfterFinished, and a RunQuery once it is answered.
- apiGroups: [trax.dev]
  resources: [trainruns, runqueries]
  verbs: [list, watch, delete]
- apiGroups: [trax.dev]
  resources: [trainmanifests/status, manifestgroups/status, workerpools/status, deadletters/status, calendars/status,
    notifiers/status, trainruns/status, runqueries/status]
  verbs: [patch]
- apiGroups: [apps]
  resources: [deployments]
  verbs: [get, list, watch, create, update, patch, delete]
# For pools of type Http.
- apiGroups: [""]
  resources: [services]
  verbs: [get, create, update, delete]
# For pools of type Job. A CronJob is only ever read.
- apiGroups: [batch]
  resources: [jobs]
  verbs: [get, list, watch, create, patch, delete]
- apiGroups: [batch]
  resources: [cronjobs]
  verbs: [list, watch]
- apiGroups: [""]
  resources: [pods/log]
  verbs: [get]
# To say why a pod cannot start, and to stop one whose Job was deleted without it.
- apiGroups: [""]
  resources: [pods]
  verbs: [list, watch, delete]
# To leave the replica count alone where an autoscaler has it.
- apiGroups: [autoscaling]
  resources: [horizontalpodautoscalers]
  verbs: [list]
# To read a Notifier's URL, to notice that a pool's Secret is missing or has changed, and to make an Http pool's token and a copy
# of database.ca. Secrets are never listed.
- apiGroups: [""]
  resources: [secrets]
  verbs: [get, create]
# Only events say why a Job's pod was refused, or that its volume is missing.
- apiGroups: [""]
  resources: [events]
  verbs: [create, list]
{{- if include "trax.shareSelector" . }}
- apiGroups: [""]
  resources: [namespaces]
  verbs: [list]
{{- end }}
{{- if or (include "trax.shareWith" .) (include "trax.shareSelector" .) }}
# For database.shareWith. A namespace may be created after the release, so this cannot be in a Role of its own.
- apiGroups: [""]
  resources: [secrets]
  resourceNames: [trax-database]
  verbs: [update]
{{- end }}
{{- end }}

{{- define "trax.ownNamespaceRules" -}}
# The Calendars here serve every namespace.
- apiGroups: [trax.dev]
  resources: [calendars]
  verbs: [list, watch]
- apiGroups: [trax.dev]
  resources: [calendars/status]
  verbs: [patch]
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  verbs: [create]
- apiGroups: [coordination.k8s.io]
  resources: [leases]
  resourceNames: [{{ include "trax.operator" . }}]
  verbs: [get, update]
- apiGroups: [""]
  resources: [secrets]
  resourceNames: [{{ include "trax.databaseSecret" . | quote }}]
  verbs: [get]
{{- if not .Values.database.existingSecret }}
- apiGroups: [""]
  resources: [secrets]
  verbs: [create]
{{- end }}
{{- end }}

{{/* A role and its binding to the operator. Without a namespace, they are for the whole cluster. */}}
{{- define "trax.grant" }}
{{- $kind := ternary "ClusterRole" "Role" (empty .namespace) }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}
metadata:
  name: {{ .name }}
  {{- with .namespace }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "trax.labels" (list .root "operator") | nindent 4 }}
rules: {{- include .rules .root | nindent 2 }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: {{ $kind }}Binding
metadata:
  name: {{ .name }}
  {{- with .namespace }}
  namespace: {{ quote . }}
  {{- end }}
  labels: {{- include "trax.labels" (list .root "operator") | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: {{ $kind }}, name: {{ .name }}}
subjects:
  - {kind: ServiceAccount, name: {{ include "trax.operator" .root }}, namespace: {{ .root.Release.Namespace | quote }}}
{{- end }}

{{- $name := include "trax.operator" . -}}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "trax.labels" (list . "operator") | nindent 4 }}
  {{- with .Values.serviceAccount.annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
{{- include "trax.grant" (dict "root" . "name" (print $name "-own") "namespace" .Release.Namespace "rules" "trax.ownNamespaceRules") }}
{{- range .Values.watchNamespaces | default (list "") }}
{{- include "trax.grant" (dict "root" $ "name" $name "namespace" . "rules" "trax.operatorRules") }}
{{- end }}
