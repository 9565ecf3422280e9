apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: trainmanifests.trax.dev
spec:
  group: trax.dev
  scope: Namespaced
  names:
    kind: TrainManifest
    listKind: TrainManifestList
    plural: trainmanifests
    singular: trainmanifest
    shortNames: [tm]
    categories: [trax]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Train, type: string, jsonPath: .spec.train}
        - {name: Schedule, type: string, jsonPath: .status.schedule}
        - {name: Ready, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].reason'}
        - {name: Last run, type: date, jsonPath: '.status.recentRuns[0].startTime'}
        - {name: Result, type: string, jsonPath: '.status.recentRuns[0].state'}
        - {name: Next run, type: string, jsonPath: .status.nextRunTime}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
        - {name: In words, type: string, jsonPath: .status.scheduleInWords, priority: 1}
        - {name: Pool, type: string, jsonPath: .status.workerPool, priority: 1}
        - {name: Group, type: string, jsonPath: .spec.group, priority: 1}
        - {name: Waits for, type: string, jsonPath: .status.waitsFor.reason, priority: 1}
        - {name: Failures, type: integer, jsonPath: .status.consecutiveFailures, priority: 1}
        - {name: Message, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].message', priority: 1}
      schema:
        openAPIV3Schema:
          description: >-
            Runs a train with an input, on a schedule or on demand. Set the annotation trax.dev/run-requested to a new value
            to run it now, and trax.dev/cancel-requested to cancel its runs. Each value acts once.
          type: object
          required: [spec]
          properties:
            apiVersion:
              description: The version of this schema, trax.dev/v1alpha1.
              type: string
            kind:
              description: The kind of this resource, TrainManifest.
              type: string
            metadata:
              type: object
            spec:
              description: What to run, when and where.
              type: object
              required: [train]
              properties:
                train:
                  description: The train's full name, or its short name where that is unambiguous.
                  type: string
                  minLength: 1
                  maxLength: 512
                input:
                  description: The train's input. It is checked against the schema that the pool's workers publish.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
                inputFrom:
                  description: Values that are laid over input when a run is queued.
                  type: array
                  items:
                    type: object
                    required: [field]
                    properties:
                      field:
                        description: The field of the input to set. For one inside another, write outer.inner.
                        type: string
                        minLength: 1
                      scheduledTime:
                        description: Sets it to the run's scheduled time as text, in schedule.timeZone.
                        type: object
                        properties:
                          format:
                            description: A custom date format of .NET, such as yyyy-MM-dd. RFC 3339 if left out.
                            type: string
                          offset:
                            description: Added to the time first, such as -1d or -2h. A day is a calendar day.
                            type: string
                      output:
                        description: >-
                          Sets it from the output of the parent's run that woke this one. If that lacks it, the run is a
                          DeadLetter.
                        type: object
                        required: [manifest]
                        properties:
                          manifest:
                            description: One of the TrainManifests in schedule.after.
                            type: string
                            minLength: 1
                            maxLength: 253
                          path:
                            description: >-
                              Where the value is in the output, such as file or files[0].name. All of the output if left
                              out.
                            type: string
                schedule:
                  description: >-
                    When to run: one of cron, crons, every, at and after. Leave it out to run on demand only.
                  type: object
                  properties:
                    cron:
                      description: >-
                        A cron expression as CronJob reads it, such as "0 3 * * *". A leading field for seconds, L, W, # and
                        H work too.
                      type: string
                    crons:
                      description: Up to 32 cron expressions, in place of cron. A tick that two of them share fires once.
                      type: array
                      items: {type: string}
                    every:
                      description: >-
                        An interval such as 90s, 1h30m or 7d. The first run starts at once, and the rest follow on a fixed
                        grid.
                      type: string
                    at:
                      description: One moment, such as 2027-01-01T09:00:00Z.
                      type: string
                    after:
                      description: Names of TrainManifests in this namespace, whose successes start this one as join says.
                      type: array
                      items: {type: string, minLength: 1, maxLength: 253}
                    join:
                      description: >-
                        With after. Latest, the default, runs once all of them have succeeded since this one last started.
                        SameTick runs once for each scheduled time that all of them have completed, and gives the run that
                        time.
                      type: string
                      enum: [Latest, SameTick]
                    notBefore:
                      description: >-
                        No tick comes before this moment, such as 2027-01-01T00:00:00Z. With every, ticks are counted from
                        it.
                      type: string
                    notAfter:
                      description: No tick comes after this moment.
                      type: string
                    timeZone:
                      description: The IANA time zone of cron, exclude and inputFrom, such as Europe/Berlin. UTC if left out.
                      type: string
                    jitter:
                      description: >-
                        Delays each tick by less than this duration. The delay is always the same for a given manifest and
                        tick.
                      type: string
                    exclude:
                      description: Times, in timeZone, at which ticks are skipped.
                      type: object
                      properties:
                        daysOfWeek:
                          description: Days of the week, such as Saturday.
                          type: array
                          items: {type: string}
                        dates:
                          description: Single days, such as "2026-12-25".
                          type: array
                          items: {type: string}
                        ranges:
                          description: Spans of days.
                          type: array
                          items:
                            type: object
                            required: [from, to]
                            properties:
                              from:
                                description: The first day, such as "2027-08-01".
                                type: string
                              to:
                                description: The last day, which is skipped too.
                                type: string
                        windows:
                          description: Spans of every day. A window may cross midnight.
                          type: array
                          items:
                            type: object
                            required: [from, to]
                            properties:
                              from:
                                description: The time of day at which it begins, such as "22:00".
                                type: string
                              to:
                                description: The time of day at which ticks fire again.
                                type: string
                        calendars:
                          description: >-
                            Names of Calendars, in this namespace or else in the operator's. While one is missing, ticks are
                            held.
                          type: array
                          items: {type: string, minLength: 1, maxLength: 253}
                    misfirePolicy:
                      description: >-
                        What becomes of ticks that were missed. FireOnceNow makes one run of them, DoNothing drops those more
                        than a minute late, and CatchUp runs the newest 100, oldest first.
                      type: string
                      enum: [FireOnceNow, DoNothing, CatchUp]
                      default: FireOnceNow
                dormant:
                  description: With schedule.after, runs only when a parent activates it and gives it an input.
                  type: boolean
                  default: false
                workerPool:
                  description: >-
                    The WorkerPool that runs it. If left out, the pool that lists the train, or else the pool named default.
                  type: string
                  minLength: 1
                  maxLength: 253
                group:
                  description: The ManifestGroup whose limits, priority and suspension apply.
                  type: string
                  minLength: 1
                  maxLength: 253
                concurrencyKey:
                  description: >-
                    Runs with one key start in the order that they were queued, one at a time unless the group's
                    maxActivePerKey allows more. A key belongs to its group, or without one to the namespace.
                  type: string
                  minLength: 1
                  maxLength: 253
                priority:
                  description: From 0 to 31; higher starts first. The group's priority is compared before this one.
                  type: integer
                  format: int32
                  default: 0
                  minimum: 0
                  maximum: 31
                concurrencyPolicy:
                  description: >-
                    What a tick does while an earlier run is queued, running or waiting to retry. Forbid skips the tick,
                    Allow runs both, and Replace cancels the earlier run.
                  type: string
                  enum: [Forbid, Allow, Replace]
                  default: Forbid
                timeout:
                  description: How long an attempt may take before it fails, or none.
                  type: string
                  default: 20m
                maxRetries:
                  description: How often a run is retried after its first attempt, before it becomes a DeadLetter.
                  type: integer
                  format: int32
                  default: 3
                  minimum: 0
                  maximum: 2147483647
                retryDelay:
                  description: The wait before the first retry. It doubles each time, up to an hour, and up to a quarter is added.
                  type: string
                  default: 1m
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
                deadline:
                  description: >-
                    A tick that has no completed run this long after it, such as 3h, is reported, whatever the cause. Nothing is
                    stopped.
                  type: string
                onDeadLetter:
                  description: >-
                    Pause skips ticks while a dead letter of this manifest is open. Continue keeps to the schedule.
                  type: string
                  enum: [Pause, Continue]
                  default: Pause
                suspend:
                  description: Stops the schedule. Ticks that pass meanwhile are not made up for.
                  type: boolean
                  default: false
            status:
              description: What the operator last saw. News of runs can be up to ten seconds old.
              type: object
              default: {observedGeneration: -1}
              properties:
                observedGeneration:
                  description: The generation of the spec that this status describes.
                  type: integer
                  format: int64
                conditions:
                  description: >-
                    Ready says whether the spec is valid and in force, whatever became of the last run. Reconciling is
                    present while it waits for something else, and Stalled while it needs an edit. Degraded is present while
                    a dead letter is open,
                    or under onDeadLetter Continue until the next success.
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
                schedule:
                  description: The schedule in a few words.
                  type: string
                scheduleInWords:
                  description: What the schedule means, as in "At 07:30, on Monday to Friday (UTC)".
                  type: string
                workerPool:
                  description: The WorkerPool that its runs go to.
                  type: string
                nextRunTime:
                  description: When the next tick is due.
                  type: string
                  format: date-time
                lastSuccessTime:
                  description: When a run last completed.
                  type: string
                  format: date-time
                consecutiveFailures:
                  description: Attempts that have failed since the last success.
                  type: integer
                  format: int32
                recentRuns:
                  description: The last five attempts, newest first.
                  type: array
                  items:
                    type: object
                    properties:
                      metadataId:
                        description: The attempt's id in the table trax.metadata.
                        type: integer
                        format: int64
                      state:
                        description: Pending, InProgress, Completed, Failed, Cancelled, or Yielded if a durable run began to wait.
                        type: string
                      attempt:
                        description: 1 for the first attempt of a run, 2 for its first retry, and so on.
                        type: integer
                        format: int32
                      scheduledTime:
                        description: When the run was due.
                        type: string
                        format: date-time
                      startTime:
                        description: When the train began.
                        type: string
                        format: date-time
                      endTime:
                        description: When the attempt ended.
                        type: string
                        format: date-time
                      message:
                        description: Why the attempt failed.
                        type: string
                waitsFor:
                  description: Why the oldest run that has not started is waiting. Absent while none has waited for a second.
                  type: object
                  properties:
                    reason:
                      description: >-
                        Retry, Suspended, EarlierRun, KeyBusy, NoWorkers, UnknownTrain, GroupFull, RateLimited,
                        InstallationFull, PoolFull, Sleeping, Signal or Children.
                      type: string
                    message:
                      description: A sentence that names the group, key, pool or time.
                      type: string
                lastRequest:
                  description: The latest value of trax.dev/run-requested, and what became of it.
                  type: object
                  properties:
                    value:
                      description: The annotation's value.
                      type: string
                    state:
                      description: >-
                        The state of its run: Queued (also between retries), InProgress, Completed, Failed or Cancelled.
                      type: string
                    message:
                      description: Why the run failed.
                      type: string
