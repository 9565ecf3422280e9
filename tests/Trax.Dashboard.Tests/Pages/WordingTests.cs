using Trax.Dashboard.Attempts;
using Trax.Dashboard.DeadLetters;
using Trax.Dashboard.Manifests;

namespace Trax.Dashboard.Tests.Pages;

public sealed class WordingTests
{
    [Fact]
    public void A_frame_is_coloured_without_losing_a_character()
    {
        const string Frame = @"   at Shop.Pack.Run(Order input) in C:\src (old)\Pack.cs:line 12";
        var parts = StackFrames.Parts(Frame).ToList();

        Assert.Equal(Frame, string.Concat(parts.Select(part => part.Text)));
        Assert.Equal(
            [("method", "Shop.Pack.Run"), ("file", @"C:\src (old)\Pack.cs"), ("line", "line 12")],
            parts.Where(part => part.Kind is not null));
    }

    [Theory]
    [InlineData("Run 0198c2de-7b1a-7c3d-9e4f-abcdefabcdef is gone.", "Run … is gone.")]
    [InlineData("No file for 2027-01-04T02:00:00Z in shard 7", "No file for … in shard …")]
    [InlineData("\e[31mExit code 137\e[0m after 12 s", "Exit code 137 after … s")]
    [InlineData("HTTP 503 from 10.0.0.7:8080", "HTTP 503 from …")]
    public void A_cause_ignores_ids_and_times_but_not_a_status(string message, string pattern) =>
        Assert.Equal(pattern, Cause.PatternOf(message));

    [Fact]
    public void Each_manifest_gets_a_place_of_its_own_to_the_right_of_its_parents_and_a_cycle_ends()
    {
        string[][] graph = [["a"], ["b", "a"], ["c", "a"], ["d", "b", "c", "gone"], ["x", "y"], ["y", "x"]];
        var places = GraphLayout.Place(
            [.. graph.Select((names, id) => new Manifest { Id = id, ExternalId = names[0], After = names[1..] })]);

        Assert.Equal(
            [(0, 0), (1, 0), (1, 1), (2, 0), (1, 2), (0, 2)], places.OrderBy(place => place.Key).Select(place => place.Value));
    }
}
