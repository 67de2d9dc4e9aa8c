import { withTemporal } from "./temporal.js";

const secondsOf = ({ eventTime }) => Number(eventTime.seconds) + eventTime.nanos / 1e9;

/**
 * Where the latest run's time went, from its workflow's history. A step lasts while one of its activities is scheduled
 * or running. The times before and after the workflow take Temporal's clock to be this machine's.
 */
export async function stepTimes({ database, temporal }, { startedAt, seconds }) {
  const [{ id }] = await database.all("select workflow_id as id from keytrail.runs order by runs.id desc limit 1");
  const { events } = await withTemporal(temporal, (client) => client.workflow.getHandle(id).fetchHistory());
  const times = { "before the workflow": secondsOf(events[0]) - startedAt };
  const pending = new Map();
  let [last, between] = [secondsOf(events[0]), 0];
  for (const event of events) {
    const [step] = pending.values();
    if (step) times[step] = (times[step] ?? 0) + secondsOf(event) - last;
    else between += secondsOf(event) - last;
    last = secondsOf(event);
    const { activityTaskScheduledEventAttributes: begun, activityTaskCompletedEventAttributes: done } = event;
    if (begun) pending.set(String(event.eventId), begun.activityType.name);
    if (done) pending.delete(String(done.scheduledEventId));
  }
  return { ...times, "between steps": between, "after the workflow": startedAt + seconds - last };
}
