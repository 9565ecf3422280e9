apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: workerpools.trax.dev
spec:
  group: trax.dev
  scope: Namespaced
  names:
    kind: WorkerPool
    listKind: WorkerPoolList
    plural: workerpools
    singular: workerpool
    shortNames: [wp]
    categories: [trax]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
        scale:
          specReplicasPath: .spec.replicas
          statusReplicasPath: .status.replicas
          labelSelectorPath: .status.selector
      additionalPrinterColumns:
        - {name: Type, type: string, jsonPath: .spec.type}
        - {name: Ready, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].reason'}
        - {name: Pods, type: integer, jsonPath: .status.replicas}
        - {name: Ready pods, type: integer, jsonPath: .status.readyReplicas}
        - {name: Backlog, type: integer, jsonPath: .status.backlog}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
        - {name: Image, type: string, jsonPath: .spec.image, priority: 1}
        - {name: Message, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].message', priority: 1}
      schema:
        openAPIV3Schema:
          description: >-
            A place where trains run: pods that the operator deploys, a Job for each attempt, or a destination that it sends
            work to.
          type: object
          properties:
            apiVersion:
              description: The version of this schema, trax.dev/v1alpha1.
              type: string
            kind:
              description: The kind of this resource, WorkerPool.
              type: string
            metadata:
              type: object
            spec:
              description: Which trains run here, and on what.
              type: object
              default: {}
              properties:
                type:
                  description: >-
                    Standalone pods take work from PostgreSQL. Http, Sqs and Lambda pools have it sent to them. A Job pool
                    runs any container, in one Kubernetes Job for each attempt.
                  type: string
                  enum: [Standalone, Http, Sqs, Lambda, Job]
                  default: Standalone
                trains:
                  description: >-
                    Trains that are routed here, by full or short name. If two pools list a train, the older pool keeps it.
                  type: array
                  items: {type: string, minLength: 1, maxLength: 512}
                image:
                  description: >-
                    For Standalone and Http, the image that holds the trains. The chart's ready-made worker if left out.
                    For Job, short for a template with one container.
                  type: string
                allowCommands:
                  description: >-
                    Offers ICommandTrain, in a Job pool or on the ready-made worker. Whoever can write a TrainManifest in this
                    namespace can then run any program in these pods.
                  type: boolean
                  default: false
                injectWorker:
                  description: >-
                    With allowCommands, an init container copies the ready-made worker into the pod, so that image needs
                    neither Trax nor .NET.
                  type: boolean
                  default: false
                commandGracePeriod:
                  description: How long a command that is stopped gets between SIGTERM and SIGKILL, 30m at most.
                  type: string
                  default: 30s
                replicas:
                  description: >-
                    How many pods to run. kubectl scale and a HorizontalPodAutoscaler set it. It is ignored while autoscaling
                    is set.
                  type: integer
                  format: int32
                  default: 1
                  minimum: 0
                  maximum: 2147483647
                concurrency:
                  description: How many trains each pod runs at once.
                  type: integer
                  format: int32
                  default: 8
                  minimum: 1
                  maximum: 10000
                drainTimeout:
                  description: >-
                    How long a stopping pod may go on to finish its trains. Those cut short start again and use up no retry.
                  type: string
                  default: 20m
                autoscaling:
                  description: Sets the number of pods from the backlog, which is the runs that are waiting or running.
                  type: object
                  properties:
                    minReplicas:
                      description: The fewest pods. With 0, an idle pool has none.
                      type: integer
                      format: int32
                      default: 0
                      minimum: 0
                      maximum: 2147483647
                    maxReplicas:
                      description: The most pods.
                      type: integer
                      format: int32
                      default: 10
                      minimum: 1
                      maximum: 2147483647
                    backlogPerReplica:
                      description: One pod is run for each this many runs of backlog.
                      type: integer
                      format: int32
                      default: 100
                      minimum: 1
                      maximum: 2147483647
                database:
                  description: How the pods reach PostgreSQL.
                  type: object
                  default: {}
                  properties:
                    secretRef:
                      description: >-
                        A Secret in this namespace that holds a postgres:// URI or an Npgsql connection string. The pods are
                        replaced when it changes.
                      type: object
                      default: {}
                      properties:
                        name:
                          description: The Secret's name.
                          type: string
                          maxLength: 253
                          default: trax-database
                        key:
                          description: The key inside the Secret.
                          type: string
                          maxLength: 253
                          default: uri
                template:
                  description: >-
                    A pod template that is laid over the generated one, for env, resources, nodeSelector and the like. The
                    container that runs the trains is named worker. For Job, it is the whole pod.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                job:
                  description: Settings for type Job.
                  type: object
                  properties:
                    fromCronJob:
                      description: >-
                        In place of template, the pod of this suspended CronJob in the same namespace, as it is at each start.
                      type: string
                      maxLength: 253
                    container:
                      description: The container whose exit, log and output count. The first if left out.
                      type: string
                      maxLength: 63
                    maxActive:
                      description: The most attempts that run at once.
                      type: integer
                      format: int32
                      default: 10
                      minimum: 0
                      maximum: 10000
                    startTimeout:
                      description: A pod that has not started after this long fails its attempt, with the cause.
                      type: string
                      default: 10m
                    keepFailed:
                      description: How long the Job of a failed attempt stays, for kubectl describe and logs.
                      type: string
                      default: 1h
                http:
                  description: Settings for type Http.
                  type: object
                  properties:
                    url:
                      description: >-
                        The address of a runner that Trax does not deploy. If left out, Trax deploys image behind a Service.
                      type: string
                    timeout:
                      description: How long to wait for a runner's reply. A train that has started runs on after it.
                      type: string
                      default: 30s
                    tokenSecretRef:
                      description: A Secret in this namespace that holds the bearer token for the runner.
                      type: object
                      properties:
                        name:
                          description: The Secret's name.
                          type: string
                          maxLength: 253
                        key:
                          description: The key inside the Secret.
                          type: string
                          maxLength: 253
                sqs:
                  description: Settings for type Sqs.
                  type: object
                  properties:
                    queueUrl:
                      description: The URL of the queue.
                      type: string
                    region:
                      description: The queue's AWS region.
                      type: string
                    messageGroupId:
                      description: For a FIFO queue, the message group that runs are sent in.
                      type: string
                lambda:
                  description: Settings for type Lambda.
                  type: object
                  properties:
                    functionName:
                      description: The name or ARN of the function.
                      type: string
                    qualifier:
                      description: The version or alias to invoke.
                      type: string
                    region:
                      description: The function's AWS region.
                      type: string
            status:
              description: What the operator last saw.
              type: object
              default: {observedGeneration: -1}
              properties:
                observedGeneration:
                  description: The generation of the spec that this status describes.
                  type: integer
                  format: int64
                conditions:
                  description: >-
                    Ready says whether the pool can run trains as its spec asks. Reconciling is present while it waits for
                    something else, and Stalled while it needs an edit.
                  type: array
                  x-kubernetes-list-type: map
                  x-kubernetes-list-map-keys: [type]
                  items:
                    type: object
                    required: [type, status, reason, message, lastTransitionTime]
                    properties:
                      type:
                        description: What the condition is about.
                        type: string
                      status:
                        description: Whether it holds.
                        type: string
                        enum: ["True", "False", Unknown]
                      reason:
                        description: The cause, as one word.
                        type: string
                      message:
                        description: The cause and what to change.
                        type: string
                      observedGeneration:
                        description: The generation of the spec that it was found for.
                        type: integer
                        format: int64
                      lastTransitionTime:
                        description: When its status last changed.
                        type: string
                        format: date-time
                replicas:
                  description: How many pods there are. For Job, how many attempts are running.
                  type: integer
                  format: int32
                readyReplicas:
                  description: How many of them are ready.
                  type: integer
                  format: int32
                selector:
                  description: The label selector of the pods.
                  type: string
                backlog:
                  description: Runs that are waiting or running. It can be up to ten seconds old.
                  type: integer
                  format: int32
                trains:
                  description: The trains that the pool's workers offer.
                  type: array
                  items: {type: string}
