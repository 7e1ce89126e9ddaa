-- Makes wrk POST its argument, if it has one, and end with its figures as JSON.

function init(args)
  if args[1] then
    wrk.method = "POST"
    wrk.body = args[1]
  end
end

function done(summary, latency)
  local errors = summary.errors
  io.write(string.format('{"requests":%d,"micros":%d,"p99":%d,"broken":%d,"refused":%d}\n',
    summary.requests, summary.duration, latency:percentile(99),
    errors.connect + errors.read + errors.write + errors.timeout, errors.status))
end
