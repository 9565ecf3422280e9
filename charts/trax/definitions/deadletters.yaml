apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: deadletters.trax.dev
spec:
  group: trax.dev
  scope: Namespaced
  names:
    kind: DeadLetter
    listKind: DeadLetterList
    plural: deadletters
    singular: deadletter
    shortNames: [dl]
    categories: [trax]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Manifest, type: string, jsonPath: .status.manifest}
        - {name: Phase, type: string, jsonPath: .status.phase}
        - {name: Attempts, type: integer, jsonPath: .status.attempts}
        - {name: Junction, type: string, jsonPath: .status.failure.junction}
        - {name: Age, type: date, jsonPath: .status.deadLetteredAt}
        - {name: Message, type: string, jsonPath: .status.failure.message}
        - {name: Train, type: string, jsonPath: .status.train, priority: 1}
        - {name: Exception, type: string, jsonPath: .status.failure.exception, priority: 1}
      schema:
        openAPIV3Schema:
          description: >-
            A run that has used up its retries and waits for a person. The operator creates it from PostgreSQL. Set
            spec.action to resolve it; deleting it resolves nothing.
          type: object
          properties:
            apiVersion:
              description: The version of this schema, trax.dev/v1alpha1.
              type: string
            kind:
              description: The kind of this resource, DeadLetter.
              type: string
            metadata:
              type: object
            spec:
              description: What a person decided.
              type: object
              properties:
                action:
                  description: >-
                    Retry queues the run again. Acknowledge closes the dead letter without a run. Only the first action
                    counts.
                  type: string
                  enum: [Retry, Acknowledge]
                note:
                  description: Why, for the record. Set it together with action.
                  type: string
                  maxLength: 4096
                andOlder:
                  description: >-
                    Takes the action for every older open dead letter of the same manifest or of the namespace too, also for
                    those that are not shown as resources. Set it together with action.
                  type: string
                  enum: [Manifest, Namespace]
                fromStep:
                  description: >-
                    With Retry, for a durable run: this step of status.steps runs again, and all that came after it. Without
                    this, the run goes on after its last stored step.
                  type: string
                  minLength: 1
                  maxLength: 512
                fromStart:
                  description: With Retry, every step of a durable run runs again.
                  type: boolean
            status:
              description: The failure and what became of it.
              type: object
              default: {observedGeneration: -1}
              properties:
                observedGeneration:
                  description: The generation of the spec that this status describes.
                  type: integer
                  format: int64
                conditions:
                  description: Ready is true once the dead letter is resolved. Until then it is Stalled.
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
                  description: Whether it is open, and if not, how it was resolved.
                  type: string
                  enum: [AwaitingIntervention, Retried, Acknowledged]
                manifest:
                  description: The TrainManifest that the run belongs to. Work that was queued by name has none.
                  type: string
                train:
                  description: The train that failed.
                  type: string
                attempts:
                  description: How many attempts the run had.
                  type: integer
                  format: int32
                reason:
                  description: Why Trax gave up.
                  type: string
                failure:
                  description: How the last attempt failed. Long texts are cut short; PostgreSQL has them whole.
                  type: object
                  properties:
                    junction:
                      description: The junction that failed.
                      type: string
                    exception:
                      description: The type of the exception.
                      type: string
                    message:
                      description: The exception's message.
                      type: string
                    stackTrace:
                      description: The exception's stack trace.
                      type: string
                steps:
                  description: The steps that a durable run has stored, in order.
                  type: array
                  items: {type: string}
                deadLetteredAt:
                  description: When Trax gave up.
                  type: string
                  format: date-time
                resolvedAt:
                  description: When it was retried or acknowledged.
                  type: string
                  format: date-time
