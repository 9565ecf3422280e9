{{- $self := list . "operator" -}}
{{- $ca := include "trax.databaseCaVolume" . -}}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "trax.operator" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "trax.labels" $self | nindent 4 }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels: {{- include "trax.selector" $self | nindent 6 }}
  template:
    metadata:
      labels: {{- merge (include "trax.labels" $self | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      {{- with .Values.podAnnotations }}
      annotations: {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      serviceAccountName: {{ include "trax.operator" . }}
      enableServiceLinks: false
      securityContext: {{- include "trax.podSecurity" (list . .Values.podSecurityContext) | nindent 8 }}
      {{- range $field := list "imagePullSecrets" "nodeSelector" "tolerations" "priorityClassName" "affinity" }}
      {{- with get $.Values $field }}
      {{ $field }}: {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- end }}
      {{- if not .Values.affinity }}
      affinity:
        podAntiAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              podAffinityTerm:
                topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {{- include "trax.selector" $self | nindent 20 }}
      {{- end }}
      containers:
        - name: operator
          image: {{ include "trax.image" (list . .Values.image) | quote }}
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          ports:
            - {name: http, containerPort: 8080, protocol: TCP}
            {{- if .Values.dashboard.enabled }}
            - {name: dashboard, containerPort: 8081, protocol: TCP}
            {{- end }}
          env:
            {{- include "trax.listening" . | nindent 12 }}
            - {name: Logging__LogLevel__Trax, value: {{ .Values.logLevel }}}
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            - name: Trax__Database
              valueFrom:
                secretKeyRef:
                  name: {{ include "trax.databaseSecret" . | quote }}
                  key: {{ include "trax.databaseSecretKey" . | quote }}
            {{- if not .Values.database.existingSecret }}
                  # The operator makes it at its first start: a password made by this template would change with each rendering.
                  optional: true
            - {name: Trax__Operator__BundledDatabaseHost, value: "{{ include "trax.postgres" . }}.{{ .Release.Namespace }}.svc"}
            {{- end }}
            {{- if $ca }}
            - {name: Trax__DatabaseCa, value: /etc/trax/database-ca/ca.crt}
            {{- end }}
            {{- if eq (toString .Values.fixedUserIds) "false" }}
            - {name: Trax__Operator__FixedUserIds, value: "false"}
            {{- end }}
            - {name: Trax__Broadcaster, value: {{ .Values.broadcaster }}}
            - {name: Trax__Operator__Namespace, value: {{ .Release.Namespace | quote }}}
            - {name: Trax__Operator__Lease, value: {{ include "trax.operator" . | quote }}}
            - {name: Trax__Operator__DatabaseSecret, value: {{ include "trax.databaseSecret" . | quote }}}
            - {name: Trax__Operator__DatabaseSecretKey, value: {{ include "trax.databaseSecretKey" . | quote }}}
            - {name: Trax__Operator__WorkerImage, value: {{ include "trax.image" (list . .Values.workerImage) | quote }}}
            - {name: Trax__Operator__HistoryRetention, value: {{ .Values.historyRetention | quote }}}
            - {name: Trax__Operator__MaxActiveJobs, value: {{ .Values.maxActiveJobs | int | quote }}}
            - {name: Trax__Operator__ScaleDownDelay, value: {{ .Values.scaleDownDelay | quote }}}
            {{- with .Values.watchNamespaces }}
            - {name: Trax__Operator__WatchNamespaces, value: {{ join "," . | quote }}}
            {{- end }}
            {{- with include "trax.shareWith" . }}
            - {name: Trax__Operator__ShareDatabaseWith, value: {{ quote . }}}
            {{- end }}
            {{- with include "trax.shareSelector" . }}
            - {name: Trax__Operator__ShareDatabaseSelector, value: {{ quote . }}}
            {{- end }}
            {{- if include "trax.isolates" . }}
            - {name: Trax__Operator__DatabaseIsolation, value: Namespace}
            - {name: Trax__Operator__RotateRolesAfter, value: {{ .Values.database.rotateAfter | default "30d" | quote }}}
            {{- end }}
            {{- include "trax.remoteEnv" . | nindent 12 }}
            {{- include "trax.notificationEnv" . | nindent 12 }}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 1
            timeoutSeconds: 5
            failureThreshold: 120
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 2
            timeoutSeconds: 5
          resources: {{- toYaml .Values.resources | nindent 12 }}
          securityContext: {{- include "trax.containerSecurity" . | nindent 12 }}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            {{- if $ca }}
            - {name: database-ca, mountPath: /etc/trax/database-ca, readOnly: true}
            {{- end }}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
        {{- with .Values.extraContainers }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      volumes:
        - {name: tmp, emptyDir: {}}
        {{- with $ca }}
        - name: database-ca
          {{- . | nindent 10 }}
        {{- end }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "trax.operator" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "trax.labels" $self | nindent 4 }}
spec:
  selector: {{- include "trax.selector" $self | nindent 4 }}
  ports:
    - {name: http, port: 8080, targetPort: http, protocol: TCP}
{{- if .Values.podDisruptionBudget.enabled }}
---
apiVersion: {{ .Capabilities.APIVersions.Has "policy/v1" | ternary "policy/v1" "policy/v1beta1" }}
kind: PodDisruptionBudget
metadata:
  name: {{ include "trax.operator" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels: {{- include "trax.labels" $self | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "trax.selector" $self | nindent 6 }}
{{- end }}
