using System.Globalization;
using System.Text;

namespace Trax.Operator.Metrics;

/// <summary>
/// Prometheus's text format. Client libraries count what happens in their own process, and cannot be handed a histogram that
/// was counted elsewhere.
/// </summary>
internal sealed class Exposition
{
    private readonly StringBuilder _text = new();

    public Family Gauge(string name, string help, params string[] labels) => Begin("gauge", name, help, labels);

    public Family Counter(string name, string help, params string[] labels) => Begin("counter", name, help, labels);

    public Family Histogram(string name, string help, params string[] labels) =>
        Begin("histogram", name, help, [.. labels, "le"]);

    public Family Summary(string name, string help, params string[] labels) => Begin("summary", name, help, labels);

    public override string ToString() => _text.ToString();

    private static string Number(double value) =>
        double.IsPositiveInfinity(value) ? "+Inf" : value.ToString(CultureInfo.InvariantCulture);

    private Family Begin(string type, string name, string help, string[] labels)
    {
        _text.Append(CultureInfo.InvariantCulture, $"# HELP {name} {help}\n# TYPE {name} {type}\n");
        return new(_text, name, labels);
    }

    /// <summary>One metric, whose samples must all be added before the next one begins.</summary>
    internal sealed class Family(StringBuilder text, string name, string[] labels)
    {
        public void Add(double value, params string[] labelValues) => Write("", value, labelValues);

        /// <param name="buckets">In ascending order up to infinity, each with the count of all values up to its bound.</param>
        public void Add(IReadOnlyList<(double UpTo, long Count)> buckets, double sum, params string[] labelValues)
        {
            foreach (var (upTo, count) in buckets)
            {
                Write("_bucket", count, [.. labelValues, Number(upTo)]);
            }

            Add((buckets[^1].Count, sum), labelValues);
        }

        public void Add((long Count, double Sum) total, params string[] labelValues)
        {
            Write("_sum", total.Sum, labelValues);
            Write("_count", total.Count, labelValues);
        }

        private static string Escape(string value) => value.Replace(@"\", @"\\").Replace("\"", "\\\"").Replace("\n", @"\n");

        private void Write(string suffix, double value, string[] labelValues)
        {
            var pairs = string.Join(',', labels.Zip(labelValues, (label, given) => $"{label}=\"{Escape(given)}\""));
            text.Append(name).Append(suffix).Append(pairs is "" ? " " : $"{{{pairs}}} ").Append(Number(value)).Append('\n');
        }
    }
}
