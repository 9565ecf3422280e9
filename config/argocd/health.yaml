# Teaches Argo CD the health of Trax's kinds. It is a patch, which leaves the rest of Argo CD's settings as they are:
#   kubectl patch configmap argocd-cm --namespace argocd --type merge --patch-file config/argocd/health.yaml
data:
  resource.customizations.health.trax.dev_TrainManifest: &health |
    local status = obj.status or {}
    local conditions = {}
    for _, condition in ipairs(status.conditions or {}) do
      conditions[condition.type] = condition
    end

    local function holds(name)
      return conditions[name] ~= nil and conditions[name].status == "True"
    end

    local function health(state, condition)
      return {status = state, message = condition.reason .. ": " .. condition.message}
    end

    if status.observedGeneration ~= obj.metadata.generation or conditions.Ready == nil then
      return {status = "Progressing", message = "Waiting for the Trax operator to read the spec."}
    elseif holds("Stalled") then
      return health("Degraded", conditions.Stalled)
    elseif not holds("Ready") then
      return health("Progressing", conditions.Ready)
    elseif holds("Degraded") then
      return health("Degraded", conditions.Degraded)
    end
    -- Also while it is suspended, as for a CronJob: a sync would wait for ever behind the health "Suspended".
    return health("Healthy", conditions.Ready)
  resource.customizations.health.trax.dev_ManifestGroup: *health
  resource.customizations.health.trax.dev_WorkerPool: *health
  resource.customizations.health.trax.dev_DeadLetter: *health
  resource.customizations.health.trax.dev_Calendar: *health
  resource.customizations.health.trax.dev_Notifier: *health
  # Healthy only once it has completed, and Degraded if it has failed or was cancelled. So it works as a hook.
  resource.customizations.health.trax.dev_TrainRun: *health
  resource.customizations.health.trax.dev_RunQuery: *health
