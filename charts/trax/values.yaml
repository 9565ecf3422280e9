# The operator's image. An empty tag stands for the chart's appVersion.
image:
  repository: trax-operator
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# What a WorkerPool without spec.image runs.
workerImage:
  repository: trax-worker
  tag: ""

database:
  # A Secret in the release's namespace with a postgres:// URI or an Npgsql connection string, such as the <cluster>-app
  # Secret of CloudNativePG. Without one, the chart runs the bundled PostgreSQL.
  existingSecret: ""
  existingSecretKey: uri
  # Namespaces in which the operator keeps the database's address, as the Secret trax-database, for their pools.
  # Left at null, it is [default] with the bundled database and none otherwise.
  shareWith: null
  # Further such namespaces, by their labels, as in {trax.dev/database: shared}. Whoever can set those can use the database.
  shareWithLabels: {}
  # Shared: each of those namespaces can read and change all of Trax's data. Namespace: each gets a role in PostgreSQL that
  # reaches only its own rows, for which the database's user needs CREATEROLE.
  isolation: Shared
  # With Namespace, how old a role gets before it is replaced, which rolls the namespace's pools: a duration, or "never".
  rotateAfter: 30d
  # The certificates that the database's is checked against, from a Secret or a ConfigMap in the release's namespace.
  # The operator and the pods of every pool get them.
  ca:
    secretName: ""
    configMapName: ""
    key: ca.crt
  # For trials only: one instance, with no replica and no backup.
  bundled:
    image: postgres:17
    storage: 8Gi
    storageClassName: ""
    resources:
      requests: {cpu: 100m, memory: 256Mi}

# The namespaces whose resources the operator serves, with a Role in each. Empty means all, with a ClusterRole.
watchNamespaces: []

http:
  # The hosts that a pool's spec.http.url or a Notifier's URL may name, such as hooks.slack.com, "*.run.app" or 10.0.3.7:8080.
  # Runners that Trax deploys need no entry.
  allowedHosts: []

# For Notifiers that send e-mail.
smtp:
  host: ""
  # Port 465, where TLS comes first, does not work.
  port: 587
  startTls: true
  from: ""
  # A Secret in the release's namespace with the keys username and password.
  existingSecret: ""
  # Such as "*@example.com". Empty allows every address.
  allowedRecipients: []

# For pools of type Sqs and Lambda. On EKS, give the operator an IAM role through serviceAccount.annotations.
aws:
  # Queue URLs, and function names or ARNs. A * stands for any text without a slash or a colon, and by itself for anything.
  allowedQueues: []
  allowedFunctions: []
  # For pools whose spec and address name no region.
  region: ""
  # In place of a role: a Secret in the release's namespace with AWS_ACCESS_KEY_ID, AWS_SECRET_ACCESS_KEY and,
  # if it is needed, AWS_SESSION_TOKEN.
  existingSecret: ""
  # Other endpoints than the region's, such as VPC endpoints or an emulator.
  endpoints:
    sqs: ""
    lambda: ""

# How long finished runs and their logs are kept: a duration, or "forever".
historyRetention: 30d
# How many runs may be active at once in the whole installation. 0 means no limit.
maxActiveJobs: 0
# How long an autoscaled pool keeps pods that its backlog no longer needs.
scaleDownDelay: 30s
# Postgres makes the operator and all pools send lifecycle events, for apps that listen with UseBroadcaster. Or None.
broadcaster: None
# Trace, Debug, Information, Warning or Error.
logLevel: Information

dashboard:
  # It listens on each operator pod's loopback: kubectl port-forward deployment/trax-operator 8081
  enabled: true
  title: Trax
  # Where people reach it, for the links in notifications. Left empty, it is oidc.url, or else the port-forward's.
  url: ""
  readOnly: false
  service:
    # For a load balancer, which can probe /healthz on the dashboard's port.
    annotations: {}
  # With an issuer, it gets the Service trax-dashboard, and people sign in with OpenID Connect.
  oidc:
    issuer: ""
    # Where people reach it, without a path. Register <url>/signin-oidc at the issuer.
    url: ""
    clientId: ""
    # A Secret in the release's namespace with the client's secret.
    existingSecret: ""
    existingSecretKey: clientSecret
    # Asked for besides openid and profile.
    scopes: [email]
    # Who may come in: those whose claim has one of the allowed values.
    claim: groups
    allowed: []
    # Shows and allows in each namespace what kubectl would. With it, an empty list in allowed lets everybody sign in.
    kubernetesRights:
      enabled: false
      # Give these the values of kube-apiserver's --oidc-username-claim, --oidc-username-prefix and so on.
      usernameClaim: sub
      # Left empty, it is the issuer and a #, or nothing for the claim email. "-" is nothing for any claim.
      usernamePrefix: ""
      groupsClaim: ""
      groupsPrefix: ""

replicas: 2
resources:
  requests: {cpu: 100m, memory: 192Mi}
  limits: {memory: 512Mi}
podAnnotations: {}
podLabels: {}
nodeSelector: {}
tolerations: []
# Left empty, replicas prefer different nodes.
affinity: {}
priorityClassName: ""
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
# Beside the operator, such as a proxy to the database.
extraContainers: []
# False leaves user and group ids out of the chart's pods and those of all pools, for OpenShift to choose them.
fixedUserIds: true
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 1654
  runAsGroup: 1654
  seccompProfile: {type: RuntimeDefault}

serviceAccount:
  annotations: {}

podDisruptionBudget:
  enabled: true

networkPolicy:
  # Closes the operator's port to all but the peers below, and the bundled database to all but Trax's pods.
  enabled: false
  operatorIngressFrom: []
  databaseIngressFrom: []

# Objects for the Prometheus Operator. /metrics is served either way.
metrics:
  serviceMonitor:
    enabled: false
    interval: 30s
  alerts:
    enabled: false
  # Put on both, for your Prometheus to select them by.
  labels: {}

rbac:
  # ClusterRoles that add Trax's resources to the built-in view, edit and admin roles.
  # Left at null, they are installed unless watchNamespaces is set.
  userRoles: null

crds:
  # Turn this off for a second installation in the same cluster.
  install: true
