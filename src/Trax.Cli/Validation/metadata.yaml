# The API server checks metadata by itself, so the CRDs say nothing of it.
type: object
properties:
  name: {type: string}
  namespace: {type: string}
  labels: {type: object, additionalProperties: {type: string}}
  annotations: {type: object, additionalProperties: {type: string}}
  finalizers: {type: array, items: {type: string}}
  generateName: {type: string}
  uid: {type: string}
  selfLink: {type: string}
  resourceVersion: {type: string}
  generation: {type: integer}
  creationTimestamp: {type: string}
  deletionTimestamp: {type: string}
  deletionGracePeriodSeconds: {type: integer}
  ownerReferences: {type: array, items: {type: object, x-kubernetes-preserve-unknown-fields: true}}
  managedFields: {type: array, items: {type: object, x-kubernetes-preserve-unknown-fields: true}}
