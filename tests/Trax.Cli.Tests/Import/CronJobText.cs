using Trax.Cli.Files;

namespace Trax.Cli.Tests.Import;

internal static class CronJobText
{
    public static IEnumerable<JsonNode> Read(string yaml) => Documents.Read("", yaml).Select(document => document.Json!);

    public static string CronJob(string place = "SPEC", string text = "") => """
        ---
        {apiVersion: batch/v1, kind: CronJob, metadata: {name: job},
          spec: {schedule: "@hourly", jobTemplate: {spec: {template: {spec: {
          securityContext: {runAsGroup: 1000, runAsUser: 1000},
          containers: [{name: main, image: debian, command: [date], CONTAINER}], POD}}, JOB}}, SPEC}}

        """.Replace(place, text).Replace("SPEC", "").Replace("JOB", "").Replace("POD", "").Replace("CONTAINER", "");
}
