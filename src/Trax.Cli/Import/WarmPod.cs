using System.Text.RegularExpressions;
using k8s.Models;
using Trax.Cli.Shell;

namespace Trax.Cli.Import;

/// <summary>A CronJob's pod template, split into the command and what a pool lays over its own pods.</summary>
internal sealed partial record WarmPod(string Image, string[] Command, long? DeadlineSeconds, JsonObject Template)
{
    private const string Suspended = "The manifest is suspended.";
    private const decimal WorkerMemory = 150 * 1024 * 1024;

    /// <summary>The pool's <c>commandGracePeriod</c>, unless that is the default.</summary>
    public string? GracePeriod { get; init; }

    /// <summary>Whether it is plain from the CronJob that the command will not work beside the worker.</summary>
    public bool IsUnfit { get; init; }

    public bool UsesVariables => Command.Any(word => word.Contains("$(") || word.Contains("$$"));

    public static WarmPod Read(Fields template)
    {
        var spec = template.Open("spec");
        if (spec.OpenEach("containers") is not [var container, .. var others]
            || container.Take<string>("image") is not { Length: > 0 } image)
        {
            throw new CommandException("spec.jobTemplate.spec.template.spec.containers: has no container with an image.");
        }

        foreach (var other in others)
        {
            other.Warn("", "is not carried over. Only the first container is the job; add a sidecar to the pool's template.");
        }

        var isUnfit = UnfitImage().IsMatch(image);
        if (isUnfit)
        {
            container.Warn(
                "image",
                $"seems to have no glibc and libstdc++, which the worker needs. {Suspended} "
                + "Use one based on Debian, Ubuntu or UBI.");
        }

        isUnfit |= !HasRoomForWorker(container);
        var (command, deadline) = (TakeCommand(container), spec.Take<long?>("activeDeadlineSeconds"));
        isUnfit |= command is [] || command[0].StartsWith('-');
        var grace = TakeGracePeriod(spec);
        KeepUser(spec, container);
        AdaptContainer(container);
        AdaptPod(spec);
        spec.Rest["containers"] = new JsonArray(container.Rest);

        var overlay = new JsonObject { ["metadata"] = Marks(template.Open("metadata")), ["spec"] = spec.Rest };
        template.DropRest();
        return new(image, command, deadline, WithoutEmptyFields(overlay)) { GracePeriod = grace, IsUnfit = isUnfit };
    }

    private static bool HasRoomForWorker(Fields container)
    {
        if (((container.Rest["resources"] as JsonObject)?["limits"] as JsonObject)?["memory"] is not { } limit)
        {
            return true;
        }

        bool hasRoom;
        try
        {
            hasRoom = limit.Deserialize<ResourceQuantity>(ResourceJson.Options)!.ToDecimal() >= WorkerMemory;
        }
        catch (Exception error) when (error is JsonException or OverflowException)
        {
            // The check of the pool names what is wrong with it.
            return true;
        }

        container.Warn(
            "resources.limits.memory",
            $"is now shared with the worker{(hasRoom ? "." : $", which needs more. {Suspended}")} Raise it by about 150Mi.");
        return hasRoom;
    }

    private static string? TakeGracePeriod(Fields pod)
    {
        var (seconds, most) = (pod.Take<long?>("terminationGracePeriodSeconds"), PoolValidator.LongestCommandGrace.TotalSeconds);
        if (seconds > most)
        {
            pod.Warn("terminationGracePeriodSeconds", $"became {most}, which is the longest commandGracePeriod.");
        }

        return seconds is null or 30 ? null : $"{Math.Clamp(seconds.Value, 0, most)}s";
    }

    private static string[] TakeCommand(Fields container)
    {
        var (command, args) = (container.Take<string[]>("command") ?? [], container.Take<string[]>("args") ?? []);
        if (command is [])
        {
            container.Warn("command", args is []
                ? "is not set, and the image's own cannot be known here. Put it in spec.input.command, and remove suspend."
                : "is not set, so args are taken for the whole command. If the image has an ENTRYPOINT, "
                    + $"put it first in spec.input.command{(args[0].StartsWith('-') ? ", and remove suspend" : "")}.");
        }

        return [.. command, .. args];
    }

    /// <summary>
    /// A pool's pods are restricted unless its template says otherwise, whereas a CronJob's are what the image says.
    /// </summary>
    private static void KeepUser(Fields pod, Fields container)
    {
        var contexts = new[] { container, pod }.Select(owner => owner.Rest["securityContext"] as JsonObject).ToList();
        if (contexts.Find(context => context?["runAsUser"] is not null) is not { } named)
        {
            container.Warn(
                "securityContext",
                "names no user, so the command runs as user 1654 and not as the image's. If it matters, set runAsUser.");
        }
        else if (named["runAsUser"]!.ToJsonString() == "0")
        {
            container.Warn(
                "securityContext", "runs as root, but now without capabilities. List those that it needs in capabilities.add.");
        }

        if (contexts.Exists(context => context?["runAsUser"] is not null) && contexts.All(one => one?["runAsGroup"] is null))
        {
            container.Warn(
                "securityContext", "names no group, so the command runs in group 1654. If it matters, set runAsGroup.");
        }

        var ofInitContainers = (pod.Rest["initContainers"] as JsonArray ?? []).OfType<JsonObject>()
            .Select(init => init["securityContext"] as JsonObject);
        foreach (var context in contexts.Concat(ofInitContainers).Where(one => one?["runAsUser"]?.ToJsonString() == "0"))
        {
            context!["runAsNonRoot"] = false;
        }

        // The API server refuses these together with the pool's allowPrivilegeEscalation: false.
        if (contexts[0] is { } own
            && (own["privileged"]?.ToJsonString() == "true" || own["capabilities"]?.ToJsonString().Contains("SYS_ADMIN") == true))
        {
            own["allowPrivilegeEscalation"] = true;
        }
    }

    private static void AdaptContainer(Fields container)
    {
        var name = container.Take<string>("name");
        container.Rest.Insert(0, "name", PoolValidator.WorkerContainer);
        container.Drop(
            "The container's are now the worker's.",
            ("livenessProbe", null),
            ("readinessProbe", null),
            ("startupProbe", null),
            ("ports", null));
        container.Drop("It would run for each pod, not for each run.", ("lifecycle", null));
        container.Drop("The command has no terminal and no input.", ("stdin", false), ("stdinOnce", false), ("tty", false));
        container.Drop(
            "A failure's message is the last line of output.",
            ("terminationMessagePath", "/dev/termination-log"),
            ("terminationMessagePolicy", "File"));

        var env = new JsonArray();
        foreach (var variable in container.OpenEach("env"))
        {
            if (WorkerVariable().IsMatch($"{variable.Rest["name"]}"))
            {
                variable.Warn(
                    "",
                    $"is not carried over, because the worker would read {variable.Rest["name"]} too. Put it in spec.input.env.");
                continue;
            }

            var source = variable.Rest["valueFrom"] as JsonObject;
            if (source?["resourceFieldRef"] is JsonObject resource && $"{resource["containerName"]}" == name)
            {
                resource["containerName"] = PoolValidator.WorkerContainer;
            }

            if (source?["fieldRef"] is { } field && OfTheRun().IsMatch($"{(field as JsonObject)?["fieldPath"]}"))
            {
                variable.Warn("valueFrom.fieldRef", "no longer differs from run to run. TRAX_IDEMPOTENCY_KEY does.");
            }

            env.Add(variable.Rest);
        }

        container.Rest["env"] = env;
    }

    private static void AdaptPod(Fields pod)
    {
        // Both policies come to the same here: a failed command is retried.
        pod.Take<string>("restartPolicy");
        if (pod.Rest["initContainers"] is JsonArray { Count: > 0 } initContainers)
        {
            var takesPort = initContainers.OfType<JsonObject>().SelectMany(init => init["ports"] as JsonArray ?? [])
                .Any(port => $"{(port as JsonObject)?["containerPort"]}" == "8080");
            pod.Warn("initContainers", "now run once for each pod, which may serve several runs."
                + (takesPort ? " One has port 8080, which the worker needs: give it another." : ""));
        }

        if (pod.Rest["hostNetwork"]?.ToJsonString() == "true")
        {
            pod.Warn("hostNetwork", "puts the worker's port 8080 on the node.");
        }

        if (pod.Rest["serviceAccountName"] is null)
        {
            // A pool that names no account gets no token unless it asks, and a CronJob does.
            pod.Rest["automountServiceAccountToken"] ??= true;
        }

        // Likewise for the variables that name the namespace's Services.
        pod.Rest["enableServiceLinks"] ??= true;
    }

    private static JsonObject Marks(Fields metadata) =>
        new() { ["labels"] = metadata.Take<JsonObject>("labels"), ["annotations"] = metadata.Take<JsonObject>("annotations") };

    // In a pool's template, null would remove a generated field. An empty map can mean something, as in emptyDir: {}.
    private static JsonObject WithoutEmptyFields(JsonObject fields)
    {
        foreach (var (name, value) in fields.ToList())
        {
            foreach (var inner in value is JsonArray items ? items.OfType<JsonObject>() : value is JsonObject one ? [one] : [])
            {
                WithoutEmptyFields(inner);
            }

            if (value is null or JsonArray { Count: 0 }
                || (name is "metadata" or "resources" or "securityContext" && value is JsonObject { Count: 0 }))
            {
                fields.Remove(name);
            }
        }

        return fields;
    }

    [GeneratedRegex(@"alpine|busybox|musl|distroless/(static|base)|curlimages/")]
    private static partial Regex UnfitImage();

    [GeneratedRegex(@"^(Trax__|ASPNETCORE_(URLS|HTTPS?_PORTS)\z)", RegexOptions.IgnoreCase)]
    private static partial Regex WorkerVariable();

    [GeneratedRegex(@"^metadata\.(name|uid)\z|job-name|controller-uid|batch\.kubernetes\.io")]
    private static partial Regex OfTheRun();
}
