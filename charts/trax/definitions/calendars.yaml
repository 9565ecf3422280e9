apiVersion: apiextensions.k8s.io/v1
kind: CustomResourceDefinition
metadata:
  name: calendars.trax.dev
spec:
  group: trax.dev
  scope: Namespaced
  names:
    kind: Calendar
    listKind: CalendarList
    plural: calendars
    singular: calendar
    categories: [trax]
  versions:
    - name: v1alpha1
      served: true
      storage: true
      subresources:
        status: {}
      additionalPrinterColumns:
        - {name: Ready, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].status'}
        - {name: Last day, type: string, jsonPath: .status.lastDay}
        - {name: Age, type: date, jsonPath: .metadata.creationTimestamp}
        - {name: Message, type: string, jsonPath: '.status.conditions[?(@.type=="Ready")].message', priority: 1}
      schema:
        openAPIV3Schema:
          description: >-
            Days on which the TrainManifests that name it in schedule.exclude.calendars have no tick. One in the operator's
            namespace serves every namespace.
          type: object
          required: [spec]
          properties:
            apiVersion:
              description: The version of this schema, trax.dev/v1alpha1.
              type: string
            kind:
              description: The kind of this resource, Calendar.
              type: string
            metadata:
              type: object
            spec:
              description: The days, which each manifest reads in its own time zone.
              type: object
              properties:
                dates:
                  description: Single days, such as "2027-12-25".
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
                        description: The last day, which is excluded too.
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
                  description: Ready says whether the spec is valid. Stalled is present while it needs an edit.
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
                lastDay:
                  description: The last of its days, which tells when it needs more.
                  type: string
