{{- if kindIs "bool" .Values.rbac.userRoles | ternary .Values.rbac.userRoles (empty .Values.watchNamespaces) -}}
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "trax.name" . }}-view
  labels: {{- include "trax.labels" (list . "user-roles") | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
  - apiGroups: [trax.dev]
    resources: [trainmanifests, manifestgroups, workerpools, workerpools/scale, deadletters, trainruns, calendars, notifiers]
    verbs: [get, list, watch]
  # For kubectl trax logs, runs and why. A RunQuery changes nothing, and is gone once it is answered.
  - apiGroups: [trax.dev]
    resources: [runqueries]
    verbs: [create, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ include "trax.name" . }}-edit
  labels: {{- include "trax.labels" (list . "user-roles") | nindent 4 }}
    rbac.authorization.k8s.io/aggregate-to-edit: "true"
    rbac.authorization.k8s.io/aggregate-to-admin: "true"
rules:
  - apiGroups: [trax.dev]
    resources: [trainmanifests, manifestgroups, workerpools, trainruns, calendars, notifiers]
    verbs: [get, list, watch, create, update, patch, delete, deletecollection]
  - apiGroups: [trax.dev]
    resources: [workerpools/scale]
    verbs: [get, update, patch]
  - apiGroups: [trax.dev]
    resources: [deadletters]
    verbs: [get, list, watch, update, patch, delete]
{{- end }}
