apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: trainruns.trax.dev
spec:
  group: trax.dev
  scope: Namespaced
  names:
    kind: TrainRun
    listKind: TrainRunList
    plural: trainruns
    singular: trainrun
    shortNames: [trun]
    categories: [trax]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Manifest, type: string, jsonPath: .spec.manifest}
        - {name: Phase, type: string, jsonPath: .status.phase}
        - {name: Reason, type: string, jsonPath: .status.reason}
        - {name: Progress, type: string, jsonPath: .status.progress}
        - {name: Attempts, type: integer, jsonPath: .status.attempts}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
        - {name: Train, type: string, jsonPath: .spec.train, priority: 1}
        - {name: Run, type: string, jsonPath: .status.runId, priority: 1}
        - {name: Message, type: string, jsonPath: .status.message, priority: 1}
      schema:
        openAPIV3Schema:
          description: >-
            One run, a backfill of a range of ticks, or a signal to a run. It acts once for its UID, and deleting it
            cancels what is unfinished.
          type: object
          required: [spec]
          properties:
            apiVersion:
              description: The version of this schema, trax.dev/v1alpha1.
              type: string
            kind:
              description: The kind of this resource, TrainRun.
              type: string
            metadata:
              type: object
            spec:
              description: What to run. Apart from cancel and ttlAfterFinished, it is read once.
              type: object
              properties:
                manifest:
                  description: The TrainManifest to run, with its pool, group, limits and dependents. Set this or train.
                  type: string
                  minLength: 1
                  maxLength: 253
                train:
                  description: The train to run without a manifest.
                  type: string
                  minLength: 1
                  maxLength: 512
                input:
                  description: The train's input. With manifest, it is laid over the manifest's field by field.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                scheduledTime:
                  description: >-
                    The time that the run stands for, such as 2027-01-04T02:00:00Z. It starts now all the same. Now if left
                    out.
                  type: string
                backfill:
                  description: Runs each tick of the manifest's schedule in a range, oldest first.
                  type: object
                  required: [from, to]
                  properties:
                    from:
                      description: The start of the range, such as 2027-01-01T00:00:00Z.
                      type: string
                    to:
                      description: Its end, which is not included.
                      type: string
                    maxActive:
                      description: >-
                        How many ticks run at once, 1 if left out. More needs a manifest with concurrencyPolicy Allow and no
                        concurrencyKey.
                      type: integer
                      format: int32
                      minimum: 1
                      maximum: 100
                signal:
                  description: Sends a signal to a durable run of this namespace, in place of starting one.
                  type: object
                  required: [runId, name]
                  properties:
                    runId:
                      description: The run's id.
                      type: string
                      minLength: 1
                      maxLength: 512
                    name:
                      description: The short name of the type that its train waits for, such as Confirmed.
                      type: string
                      minLength: 1
                      maxLength: 512
                    value:
                      description: The signal, which can be any JSON that fits that type. An empty object if left out.
                      x-kubernetes-preserve-unknown-fields: true
                    key:
                      description: A signal with a key that the run has had before is dropped.
                      type: string
                      minLength: 1
                      maxLength: 512
                workerPool:
                  description: With train, as in a TrainManifest.
                  type: string
                  minLength: 1
                  maxLength: 253
                group:
                  description: With train, as in a TrainManifest.
                  type: string
                  minLength: 1
                  maxLength: 253
                concurrencyKey:
                  description: With train, as in a TrainManifest.
                  type: string
                  minLength: 1
                  maxLength: 253
                priority:
                  description: With train, as in a TrainManifest. 0 if left out.
                  type: integer
                  format: int32
                  minimum: 0
                  maximum: 31
                timeout:
                  description: With train, as in a TrainManifest, but none means 30d. 20m if left out.
                  type: string
                maxRetries:
                  description: With train, as in a TrainManifest. 3 if left out.
                  type: integer
                  format: int32
                  minimum: 0
                  maximum: 2147483647
                retryDelay:
                  description: With train, as in a TrainManifest. 1m if left out.
                  type: string
                noRetryOn:
                  description: Failures that become a DeadLetter at once, without a retry.
                  type: object
                  properties:
                    exitCodes:
                      description: Exit codes of a command or a container, from 1 to 255.
                      type: array
                      items: {type: integer, format: int32, minimum: 1, maximum: 255}
                    exceptions:
                      description: >-
                        Names of exception types, which cover the types derived from them, or causes such as Timeout and
                        OOMKilled.
                      type: array
                      items: {type: string}
                ttlAfterFinished:
                  description: How long after it has finished the operator deletes it, such as 24h. It stays if left out.
                  type: string
                cancel:
                  description: Set this to cancel what is unfinished.
                  type: boolean
                  default: false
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
                    Complete or Failed is present once it has finished, as on a Job. Ready is true once it has completed.
                    Reconciling is present until it has finished, and Stalled if it has failed or was cancelled.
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
                phase:
                  description: Where it stands. Retrying its DeadLetter takes it from Failed back to Waiting.
                  type: string
                  enum: [Waiting, Running, Completed, Failed, Cancelled]
                reason:
                  description: Why it is in that phase, as one word.
                  type: string
                message:
                  description: The same in a sentence.
                  type: string
                runId:
                  description: The id of its run. A backfill or a signal has none.
                  type: string
                attempts:
                  description: How many attempts its run has had.
                  type: integer
                  format: int32
                progress:
                  description: >-
                    For a backfill, its completed ticks out of all. For a run, the progress that its train reports, or else
                    the junction that it is in.
                  type: string
                output:
                  description: What the train returned, which can be any JSON of up to 32 KiB.
                  x-kubernetes-preserve-unknown-fields: true
                backfill:
                  description: How far a backfill has come.
                  type: object
                  properties:
                    total:
                      description: Its ticks.
                      type: integer
                      format: int32
                    completed:
                      description: Those whose run has completed.
                      type: integer
                      format: int32
                    failed:
                      description: Those that became a DeadLetter which has not been retried.
                      type: integer
                      format: int32
                    cancelled:
                      description: Those that were cancelled, whether or not they had been queued.
                      type: integer
                      format: int32
                finishedAt:
                  description: When the operator saw that it had finished.
                  type: string
                  format: date-time
