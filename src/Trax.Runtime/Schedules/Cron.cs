using Trax.Schedules;

namespace Trax;

/// <summary>Schedules that follow the calendar and the clock: in UTC, unless <see cref="Schedule.InTimeZone"/> follows.</summary>
public static class Cron
{
    /// <summary>Runs at the start of every minute.</summary>
    public static Schedule Minutely() => Expression("* * * * *");

    /// <summary>Runs once an hour, at a minute from 0 to 59.</summary>
    /// <exception cref="ArgumentException">A value is out of range.</exception>
    public static Schedule Hourly(int minute = 0) => Expression($"{minute} * * * *");

    /// <summary>Runs once a day, at an hour from 0 to 23 and a minute from 0 to 59.</summary>
    /// <exception cref="ArgumentException">A value is out of range.</exception>
    public static Schedule Daily(int hour = 0, int minute = 0) => Expression($"{minute} {hour} * * *");

    /// <summary>Runs once a week.</summary>
    /// <exception cref="ArgumentException">A value is out of range.</exception>
    public static Schedule Weekly(DayOfWeek day, int hour = 0, int minute = 0) => Expression($"{minute} {hour} * * {(int)day}");

    /// <summary>Runs once a month, on a day from 1 to 31. A month that lacks the day is passed over.</summary>
    /// <exception cref="ArgumentException">A value is out of range.</exception>
    public static Schedule Monthly(int day = 1, int hour = 0, int minute = 0) => Expression($"{minute} {hour} {day} * *");

    /// <summary>
    /// Runs by a cron expression. It means what it means to a Kubernetes CronJob, and may also have a leading field for
    /// seconds, and <c>L</c>, <c>W</c>, <c>#</c> and <c>H</c>.
    /// </summary>
    /// <param name="text">Five or six fields, or a macro such as <c>@daily</c> or <c>@every 90s</c>.</param>
    /// <param name="timeZone">An IANA name. Left at its default, it gives way to a <c>CRON_TZ=</c> prefix in the text.</param>
    /// <exception cref="ArgumentException">The expression is malformed or never fires, or the zone is unknown.</exception>
    public static Schedule Expression(string text, string timeZone = "UTC")
    {
        ArgumentNullException.ThrowIfNull(text);
        ArgumentNullException.ThrowIfNull(timeZone);
        return new ScheduleSpec { Cron = text, TimeZone = timeZone == "UTC" ? null : timeZone }.Build();
    }

    /// <summary>Runs at the ticks of up to 32 cron expressions. A tick that two of them share fires once.</summary>
    /// <exception cref="ArgumentException">There is none, or one is malformed or never fires.</exception>
    public static Schedule Expressions(params string[] texts)
    {
        ArgumentNullException.ThrowIfNull(texts);
        return new ScheduleSpec { Crons = [.. texts] }.Build();
    }
}
