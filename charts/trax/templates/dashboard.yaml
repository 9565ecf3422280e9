{{- if and .Values.dashboard.enabled .Values.dashboard.oidc.issuer -}}
# Only with a sign-in. Without one, the dashboard listens on each pod's loopback, where no Service reaches.
apiVersion: v1
kind: Service
metadata:
  name: {{ include "trax.name" . }}-dashboard
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "trax.labels" (list . "dashboard") | nindent 4 }}
  {{- with (.Values.dashboard.service | default dict).annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  selector: {{- include "trax.selector" (list . "operator") | nindent 4 }}
  ports:
    - {name: http, port: 80, targetPort: dashboard, protocol: TCP}
{{- if (.Values.dashboard.oidc.kubernetesRights | default dict).enabled }}
{{- /* Reviews belong to no namespace, also with watchNamespaces. Releases in two namespaces may have one name. */}}
{{- $name := printf "%s-dashboard-%s" (include "trax.name" .) .Release.Namespace }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: {{ $name }}
  labels: {{- include "trax.labels" (list . "dashboard") | nindent 4 }}
rules:
  # To ask what a user may do. It does not let the operator act as anybody.
  - apiGroups: [authorization.k8s.io]
    resources: [subjectaccessreviews]
    verbs: [create]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: {{ $name }}
  labels: {{- include "trax.labels" (list . "dashboard") | nindent 4 }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: {{ $name }}}
subjects:
  - {kind: ServiceAccount, name: {{ include "trax.operator" . }}, namespace: {{ .Release.Namespace | quote }}}
{{- end }}
{{- end }}
