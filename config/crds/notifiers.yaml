apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: notifiers.trax.dev
spec:
  group: trax.dev
  scope: Namespaced
  names:
    kind: Notifier
    listKind: NotifierList
    plural: notifiers
    singular: notifier
    categories: [trax]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Ready, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].status'}
        - {name: Reason, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].reason'}
        - {name: Last delivery, type: date, jsonPath: .status.lastDeliveryTime}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
        - {name: Message, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].message', priority: 1}
      schema:
        openAPIV3Schema:
          description: Tells Slack, a webhook or e-mail addresses of this namespace's failures.
          type: object
          required: [spec]
          properties:
            apiVersion:
              description: The version of this schema, trax.dev/v1alpha1.
              type: string
            kind:
              description: The kind of this resource, Notifier.
              type: string
            metadata:
              type: object
            spec:
              description: What to tell of, and whom. Set exactly one of slack, webhook and email.
              type: object
              properties:
                selector:
                  description: Only the TrainManifests with these labels. If left out, all work of the namespace.
                  type: object
                  properties:
                    matchLabels:
                      description: Labels that they must all have.
                      type: object
                      additionalProperties: {type: string}
                    matchExpressions:
                      description: Further conditions, which must all hold.
                      type: array
                      items:
                        type: object
                        required: [key, operator]
                        properties:
                          key:
                            description: A label's key.
                            type: string
                          operator:
                            description: How it is compared.
                            type: string
                            enum: [In, NotIn, Exists, DoesNotExist]
                          values:
                            description: For In and NotIn.
                            type: array
                            items: {type: string}
                events:
                  description: Some of DeadLettered, DeadlineMissed, Stalled and Recovered. All four if left out.
                  type: array
                  minItems: 1
                  items:
                    type: string
                    enum: [DeadLettered, DeadlineMissed, Stalled, Recovered]
                slack:
                  description: Posts to a Slack channel.
                  type: object
                  required: [urlSecretRef]
                  properties:
                    urlSecretRef:
                      description: The URL of an incoming webhook. Its host must be in the chart's http.allowedHosts.
                      type: object
                      required: [name, key]
                      properties:
                        name:
                          description: A Secret in this namespace.
                          type: string
                          minLength: 1
                          maxLength: 253
                        key:
                          description: The key in it.
                          type: string
                          minLength: 1
                          maxLength: 253
                webhook:
                  description: Posts JSON, as Standard Webhooks describes.
                  type: object
                  required: [urlSecretRef]
                  properties:
                    urlSecretRef:
                      description: The receiver's URL. Its host must be in the chart's http.allowedHosts.
                      type: object
                      required: [name, key]
                      properties:
                        name:
                          description: A Secret in this namespace.
                          type: string
                          minLength: 1
                          maxLength: 253
                        key:
                          description: The key in it.
                          type: string
                          minLength: 1
                          maxLength: 253
                    signingSecretRef:
                      description: The key in base64, with or without whsec_ before it. Messages are not signed if left out.
                      type: object
                      required: [name, key]
                      properties:
                        name:
                          description: A Secret in this namespace.
                          type: string
                          minLength: 1
                          maxLength: 253
                        key:
                          description: The key in it.
                          type: string
                          minLength: 1
                          maxLength: 253
                email:
                  description: Sends e-mail through the chart's smtp settings.
                  type: object
                  required: [to]
                  properties:
                    to:
                      description: Addresses, such as oncall@example.com.
                      type: array
                      minItems: 1
                      maxItems: 50
                      items: {type: string}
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
                    Ready is false while messages cannot be delivered. Stalled is present if that needs an edit, and otherwise
                    Reconciling.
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
                lastDeliveryTime:
                  description: When a message other than a test was last delivered.
                  type: string
                  format: date-time
                lastError:
                  description: Why the last try failed. Absent once one has worked.
                  type: string
                lastTest:
                  description: What became of the last test, which the annotation trax.dev/test-requested asks for.
                  type: object
                  properties:
                    value:
                      description: The annotation's value.
                      type: string
                    error:
                      description: Why it was not delivered. Absent if it was.
                      type: string
