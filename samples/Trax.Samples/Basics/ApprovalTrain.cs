namespace Trax.Samples;

public sealed record ApprovalInput(string Subject, double NoticeSeconds = 0) : IManifestProperties;

public sealed record Notice(DateTimeOffset Until);

public sealed record Decision(bool Approved);

/// <summary>Sleeps through a period of notice, and then waits for the signal Decision. It needs no worker meanwhile.</summary>
public interface IApprovalTrain : IServiceTrain<ApprovalInput, string>;

public sealed class ApprovalTrain : ServiceTrain<ApprovalInput, string>, IApprovalTrain
{
    protected override Route<string> Junctions() => Durable()
        .Chain<GiveNotice>()
        .SleepUntil<Notice>(notice => notice.Until)
        .WaitFor<Decision>(TimeSpan.FromDays(3))
        .Chain<Conclude>();
}

public sealed class GiveNotice(TimeProvider time) : Junction<ApprovalInput, Notice>
{
    public override Task<Notice> Run(ApprovalInput input) =>
        Task.FromResult(new Notice(time.GetUtcNow().AddSeconds(input.NoticeSeconds)));
}

public sealed class Conclude : Junction<(ApprovalInput Request, Decision Decision), string>
{
    public override Task<string> Run((ApprovalInput Request, Decision Decision) input) => input.Decision.Approved
        ? Task.FromResult($"{input.Request.Subject} is approved.")
        : throw new NonRetryableException($"{input.Request.Subject} is declined.");
}
