using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Trax.Testing;
using Trax.Worker.Commands;

namespace Trax.Worker.Tests;

/// <summary>The train runs as it does in the worker, and starts real processes.</summary>
public sealed class CommandTrainTests : IAsyncDisposable
{
    private const string Database = "postgres://trax:s3cret@db/trax";

    private readonly string _folder = Directory.CreateTempSubdirectory("trax-command-").FullName;
    private readonly ServiceProvider _services = new ServiceCollection()
        .AddSingleton<IConfiguration>(new ConfigurationBuilder().AddInMemoryCollection([new("Trax:Database", Database)]).Build())
        .Configure<LocalWorkerOptions>(worker => worker.CleanUpTime = TimeSpan.FromSeconds(10))
        .AddTrax(trax => trax
            .AddEffects(effects => effects.UseInMemory().AddDataContextLogging())
            .AddMediator(typeof(CommandTrain).Assembly))
        .BuildServiceProvider();

    [Fact]
    public async Task Arguments_reach_the_program_as_they_are()
    {
        string[] arguments = ["two words", "$HOME $(HOME) $$", "; echo *", "\"quoted\\\"", "é"];

        Assert.Equal(arguments, (await RunAsync(new() { Command = ["printf", "%s\\n", .. arguments] })).LastLines);
    }

    [Fact]
    public async Task Variables_are_expanded_as_in_kubernetes_when_that_is_asked_for()
    {
        var input = new CommandInput
        {
            Command = ["echo", "$(A) $$(A) $(UNSET) $A"],
            Env = new() { ["A"] = "$(B)" },
            ExpandVariables = true,
        };

        Assert.Equal(["$(B) $(A) $(UNSET) $A"], (await RunAsync(input)).LastLines);
    }

    [Fact]
    public async Task Both_streams_go_to_the_runs_log_and_input_is_empty()
    {
        await RunAsync(Shell(@"cat; printf 'one\r\ntwo \377'; echo oops >&2"));

        var lines = await _services.GetRequiredService<IDataContext>().Logs.OrderBy(line => line.Id).ToListAsync();
        Assert.Equal(["one", "two \uFFFD"], lines.Where(line => line.Category == "stdout").Select(line => line.Message));
        Assert.Equal(["oops"], lines.Where(line => line.Category == "stderr").Select(line => line.Message));
    }

    [Fact]
    public async Task A_line_that_is_overwritten_counts_once_and_the_error_comes_after_it()
    {
        await FailureOfAsync(Shell(@"for i in $(seq 11000); do printf '%s of 11000\r' $i; done; echo broke >&2; exit 1"));

        Assert.Equal(["11000 of 11000", "broke"], await LinesAsync());
    }

    [Fact]
    public async Task An_error_after_a_flood_of_output_is_the_last_line_of_the_log()
    {
        await FailureOfAsync(Shell("seq 50000; echo broke >&2; exit 1"));

        var lines = await LinesAsync();
        Assert.Equal(["1", "50000", "broke"], [lines[0], lines[^2], lines[^1]]);
    }

    [Fact]
    public async Task A_command_starts_with_no_signal_ignored_or_blocked()
    {
        var output = await RunAsync(new() { Command = ["grep", "-E", "^Sig(Blk|Ign)", "/proc/self/status"] });

        Assert.Equal(["SigBlk:\t0000000000000000", "SigIgn:\t0000000000000000"], output.LastLines);
        Assert.Equal(["row"], (await RunAsync(Shell("while :; do echo row; done | head -1"))).LastLines);
    }

    [Fact]
    public async Task A_command_leads_a_session_of_its_own_so_its_kill_0_ends_nothing_else()
    {
        var ids = (await RunAsync(Shell("cut -d' ' -f1,5,6 /proc/$$/stat"))).LastLines.Single().Split(' ');
        Assert.Single(ids.Distinct());

        Assert.Equal(["done"], (await RunAsync(Shell("""trap 'trap "" TERM; kill 0' EXIT; echo done"""))).LastLines);
    }

    [Fact]
    public async Task A_command_has_three_descriptors_and_the_umask_and_limits_of_the_worker()
    {
        const string Script = "ls /proc/$$/fd; umask; grep -E 'stack|core|open files|processes' /proc/$$/limits";

        var seen = (await RunAsync(Shell(Script))).LastLines;

        Assert.Equal(["0", "1", "2"], seen.Take(3));
        Assert.Equal((await new Command("sh", "-c", Script).RunAsync()).TrimEnd('\n').Split('\n')[^5..], seen.Skip(3));
    }

    [Fact]
    public async Task A_cancelled_command_gets_the_grace_period_to_clean_up_and_its_run_waits_for_that()
    {
        using var cancel = new CancellationTokenSource();
        var run = RunAsync(Shell("trap 'sleep 5; echo tidy; exit' TERM; touch ready; sleep 300 & wait"), cancel.Token);
        await Eventually.True(() => File.Exists(Path.Combine(_folder, "ready")), "the command to start");

        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => run);
        Assert.Equal(["tidy"], await LinesAsync());
    }

    [Fact]
    public async Task Variables_for_the_dotnet_runtime_are_the_commands_alone() =>
        Assert.Equal(
            ["/nowhere"],
            (await RunAsync(Shell("echo $DOTNET_STARTUP_HOOKS") with { Env = new() { ["DOTNET_STARTUP_HOOKS"] = "/nowhere" } }))
                .LastLines);

    [Fact]
    public async Task Output_without_line_breaks_is_cut_into_lines()
    {
        var output = await RunAsync(Shell(@"head -c 3000000 /dev/zero | tr '\0' x; echo; echo end"));

        Assert.Equal("end", output.LastLines[^1]);
        Assert.Equal(Trax.Trains.OutputLines.LongestLine, output.LastLines.Max(line => line.Length));
    }

    [Theory]
    [InlineData("echo fine; echo 'no such table' >&2; exit 3", "sh exited with code 3: no such table")]
    [InlineData(@"printf '\033[31mdisk full\n\033[0m\n' >&2; exit 1", "sh exited with code 1: disk full")]
    [InlineData("exit 1", "sh exited with code 1.")]
    [InlineData("kill -KILL $$", "sh exited with code 137, which means killed, perhaps for want of memory.")]
    public async Task An_exit_code_other_than_zero_fails_the_train(string script, string message) =>
        Assert.Equal(message, await FailureOfAsync(Shell(script)));

    [Fact]
    public async Task The_command_learns_of_its_run_and_not_of_the_database()
    {
        Environment.SetEnvironmentVariable("Trax__Token", "s3cret");
        Environment.SetEnvironmentVariable("ASPNETCORE_TRAX__DATABASE", "s3cret");
        Environment.SetEnvironmentVariable("COPY_OF_THE_ADDRESS", Database);
        Environment.SetEnvironmentVariable("OF_THE_POD", "kept");

        await RunAsync(Shell("env > env") with { Env = new() { ["OF_THE_INPUT"] = "added" } });

        var seen = await File.ReadAllTextAsync(Path.Combine(_folder, "env"));
        var run = await _services.GetRequiredService<IDataContext>().Metadatas.SingleAsync();
        Assert.DoesNotContain("s3cret", seen);
        Assert.Empty(
            ((string[])[
                "OF_THE_POD=kept", "OF_THE_INPUT=added", "TRAX_ATTEMPT=1", $"TRAX_IDEMPOTENCY_KEY={run.ExternalId}",
                $"TRAX_RUN_ID={run.ExternalId}",
            ])
                .Except(seen.Split('\n')));
    }

    [Fact]
    public async Task Cancelling_ends_children_daemons_and_those_that_ignore_the_signal()
    {
        using var cancel = new CancellationTokenSource();
        var run = RunAsync(
            Shell("""
                trap 'echo tidy > tidy; exit' TERM
                sleep 300 & echo $! >> ids
                (setsid sleep 300 & echo $! >> ids)
                env -i /bin/sh -c 'trap "" TERM; echo $$ >> ids; exec /bin/sleep 300' &
                wait
                """),
            cancel.Token);
        await Eventually.True(() => Ids().Length == 3, "three processes to start");

        await cancel.CancelAsync();

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => run);
        await Eventually.True(() => !Ids().Any(IsAlive), "all of them to end");
        Assert.True(File.Exists(Path.Combine(_folder, "tidy")));
    }

    [Fact]
    public async Task What_a_command_leaves_behind_is_ended_and_another_runs_processes_are_not()
    {
        var other = RunAsync(Shell("touch waiting; until [ -e go ]; do sleep 0.1; done; echo spared"));
        await Eventually.True(() => File.Exists(Path.Combine(_folder, "waiting")), "the other run to start");

        await RunAsync(Shell("sleep 300 & echo $! >> ids"));

        Assert.False(IsAlive(Assert.Single(Ids())));
        await File.WriteAllTextAsync(Path.Combine(_folder, "go"), "");
        Assert.Equal(["spared"], (await other).LastLines);
    }

    [Theory]
    [InlineData("", "command: give the program")]
    [InlineData("no-such-program", "there is no program \"no-such-program\" on PATH")]
    [InlineData("echo hello", "No shell splits it")]
    [InlineData("./data", "data cannot be started: Permission denied")]
    public async Task A_program_that_cannot_start_is_explained(string program, string complaint)
    {
        await File.WriteAllTextAsync(Path.Combine(_folder, "data"), "");

        Assert.Contains(complaint, await FailureOfAsync(new() { Command = [program], WorkingDirectory = _folder }));
    }

    [Fact]
    public async Task A_missing_folder_and_a_wrong_variable_are_named()
    {
        Assert.StartsWith("workingDirectory:", await FailureOfAsync(Shell("true") with { WorkingDirectory = "/nowhere" }));
        Assert.StartsWith("env: \"A=B\"", await FailureOfAsync(Shell("true") with { Env = new() { ["A=B"] = "" } }));
    }

    public async ValueTask DisposeAsync()
    {
        await _services.DisposeAsync();
        Directory.Delete(_folder, recursive: true);
    }

    private static bool IsAlive(string id)
    {
        try
        {
            return !File.ReadAllText($"/proc/{id}/stat").Contains(") Z ");
        }
        catch (IOException)
        {
            return false;
        }
    }

    private Task<List<string>> LinesAsync() =>
        _services.GetRequiredService<IDataContext>().Logs.OrderBy(line => line.Id).Select(line => line.Message).ToListAsync();

    private string[] Ids() => Path.Combine(_folder, "ids") is var file && File.Exists(file) ? File.ReadAllLines(file) : [];

    private CommandInput Shell(string script) => new() { Command = ["sh", "-c", script], WorkingDirectory = _folder };

    private Task<CommandOutput> RunAsync(CommandInput input, CancellationToken ct = default) =>
        _services.GetRequiredService<ITrainBus>().RunAsync<CommandOutput>(input, ct);

    private async Task<string> FailureOfAsync(CommandInput input) =>
        (await Assert.ThrowsAsync<TrainException>(() => RunAsync(input))).Failure.Message;
}
