apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: runqueries.trax.dev
spec:
  group: trax.dev
  scope: Namespaced
  names:
    kind: RunQuery
    listKind: RunQueryList
    plural: runqueries
    singular: runquery
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      schema:
        openAPIV3Schema:
          description: >-
            How kubectl trax reads logs and history. Whoever may create and watch these in a namespace may read that
            namespace's runs. The operator answers each one and deletes it.
          type: object
          required: [spec]
          properties:
            apiVersion:
              description: The version of this schema, trax.dev/v1alpha1.
              type: string
            kind:
              description: The kind of this resource, RunQuery.
              type: string
            metadata:
              type: object
            spec:
              description: What the plugin asks.
              type: object
              required: [publicKey, question]
              properties:
                publicKey:
                  description: The asker's P-256 key in Base64, for which the answer is encrypted.
                  type: string
                  maxLength: 512
                question:
                  description: The question, in a form that is private to the plugin and the operator.
                  type: object
                  x-kubernetes-preserve-unknown-fields: true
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
                  description: Ready is true once it is answered. Stalled is present if it cannot be.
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
                publicKey:
                  description: The operator's key for this one answer.
                  type: string
                answer:
                  description: The encrypted answer.
                  type: string
