using System.Net;

namespace Trax.Testing.Tests.Cluster;

public sealed class ServiceTests(SharedCluster cluster)
{
    [Fact]
    public async Task The_postgres_image_is_reached_by_its_service_name_and_its_data_outlasts_the_pod()
    {
        var space = await cluster.NamespaceAsync();
        await space.ApplyAsync("""
            apiVersion: v1
            kind: Service
            metadata: {name: db}
            spec: {selector: {app: db}, ports: [{port: 6543, targetPort: sql}]}
            ---
            apiVersion: apps/v1
            kind: StatefulSet
            metadata: {name: db}
            spec:
              serviceName: db
              selector: {matchLabels: {app: db}}
              volumeClaimTemplates:
                - {metadata: {name: data}, spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 1Gi}}}}
              template:
                metadata: {labels: {app: db}}
                spec:
                  containers:
                    - name: postgres
                      image: postgres:17
                      ports: [{name: sql, containerPort: 5432}]
                      volumeMounts: [{name: data, mountPath: /var/lib/postgresql/data}]
                      readinessProbe: {exec: {command: [pg_isready]}}
                      startupProbe: {tcpSocket: {port: sql}, failureThreshold: 30}
                      env:
                        - {name: POSTGRES_USER, value: ann}
                        - {name: POSTGRES_PASSWORD, value: secret}
                        - {name: POSTGRES_DB, value: books}
                        - {name: PGDATA, value: /var/lib/postgresql/data/pgdata}
            """);
        var address = (string?)(await space.GetAsync("service/db"))["spec"]!["clusterIP"];
        await space.ReadyPodAsync("app=db");
        await Command.RunAsync("psql", "-Xc", "CREATE TABLE kept AS SELECT 42", $"postgres://ann:secret@{address}:6543/books");

        await space.KubectlAsync("delete", "pod", "db-0");
        await space.ReadyPodAsync("app=db");

        Assert.Equal("42", await space.OutputOfAsync(
            "psql -XAtc 'TABLE kept' $URI",
            $"env: [{{name: URI, value: 'postgres://ann:secret@db.{space.Name}.svc:6543/books'}}]"));
    }

    [Fact]
    public async Task The_proxy_forwards_to_the_ready_pods_of_a_service_and_knows_no_other_host()
    {
        var space = await cluster.NamespaceAsync();
        var proxy = await space.OutputOfAsync("printenv HTTP_PROXY");
        using var http = new HttpClient(new SocketsHttpHandler { Proxy = new WebProxy(proxy) });
        await space.ApplyAsync("""
            apiVersion: v1
            kind: Service
            metadata: {name: web}
            spec: {selector: {app: web}, ports: [{port: 8000, targetPort: 8080}]}
            """);
        async Task<HttpStatusCode> StatusAsync(string service) =>
            (await http.GetAsync($"http://{service}.{space.Name}.svc:8000/healthz")).StatusCode;

        await Eventually.Passes(async () => Assert.Equal(HttpStatusCode.ServiceUnavailable, await StatusAsync("web")));
        Assert.Equal(HttpStatusCode.BadGateway, await StatusAsync("other"));

        await space.ApplyAsync($$"""
            apiVersion: v1
            kind: Pod
            metadata: {name: web, labels: {app: web} }
            spec:
              containers:
                - name: worker
                  image: trax-worker
                  readinessProbe: {httpGet: {path: /healthz, port: 8080} }
                  env:
                    - {name: Trax__Database, value: "{{(await cluster.GetAsync()).DatabaseUrl}}"}
                    - {name: Trax__Scope, value: {{space.Name}} }
                    - {name: Trax__WorkerPool, value: web}
            """);
        await space.ReadyPodAsync("app=web");
        Assert.Equal(HttpStatusCode.OK, await StatusAsync("web"));
    }
}
