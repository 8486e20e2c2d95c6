package slurm

import (
	"context"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Patterns of Slurm's job reason codes for jobs that cannot start. By default Slurm accepts such jobs and keeps them
// pending indefinitely.
var (
	// permanentReason matches the reasons that neither waiting nor another partition resolves.
	permanentReason = regexp.MustCompile(`^(DependencyNeverSatisfied|InvalidAccount|InvalidQOS|ReservationDeleted|DeadLine)$`)
	// partitionReason matches the reasons that exclude one partition, which may have its own QOS. It omits
	// PartitionNodeLimit, which Slurm also reports for nodes that are down.
	partitionReason = regexp.MustCompile(`^(PartitionTimeLimit|PartitionConfig|BadConstraints|MaxMemPerLimit|AccountNotAllowed|QOSNotAllowed|QOSMin\w+|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?)$`)
	// userLimitReason matches limits on all of a user's running jobs, which a single job may exceed.
	userLimitReason = regexp.MustCompile(`^(QOSMax\w+PerUser(Limit)?|AssocMaxJobsLimit)$`)
)

const (
	// pendingLogDelay is the queue time after which the reasons are logged. They are logged again whenever it has
	// doubled.
	pendingLogDelay = 30 * time.Second
	// staleReasonTimeout is how long a reason may persist after its cause has ended, until the scheduler re-evaluates
	// the job.
	staleReasonTimeout = 5 * time.Minute
)

// pendingState tracks why tasks are pending.
type pendingState struct {
	// loggedWait is the queue time at the last log line.
	loggedWait time.Duration
	// userIdleSince is when a per-user limit was first seen to block a task while the user had no running job.
	userIdleSince time.Time
	// probeJobs maps a partition to the id of an empty job that requests a task's resources there.
	probeJobs map[string]string
}

// checkPendingTasks fails the jobs whose tasks can never start, and logs why the others are pending.
func (c *coordinator) checkPendingTasks(ctx context.Context, states map[string]jobStatus) {
	var maxWait time.Duration
	byReason := map[string][]*task{}
	for _, t := range c.tasks {
		if status := states[t.id]; status.state == "PENDING" {
			byReason[status.reason], maxWait = append(byReason[status.reason], t), max(maxWait, time.Since(t.submitted))
		}
	}
	reasons := slices.Sorted(maps.Keys(byReason))
	if !slices.ContainsFunc(reasons, userLimitReason.MatchString) || userHasJobs(ctx, "RUNNING,COMPLETING,SUSPENDED,CONFIGURING") {
		c.userIdleSince = time.Time{}
	} else if c.userIdleSince.IsZero() {
		c.userIdleSince = time.Now()
	}
	var counts []string
	for _, reason := range reasons {
		tasks := byReason[reason]
		counts = append(counts, fmt.Sprintf("%s (tasks: %d)", reason, len(tasks)))
		blockingReason := c.findBlockingReason(ctx, tasks[0].id, reason, states)
		for _, t := range tasks {
			for _, part := range t.parts {
				if blockingReason != "" {
					part.job.reportFailure(fmt.Errorf("task %s can never start (%s); %s", t.id, blockingReason, suggestRemedy(reason)))
				}
			}
		}
	}
	if maxWait < pendingLogDelay {
		c.loggedWait = 0
	} else if maxWait >= 2*c.loggedWait {
		c.loggedWait = maxWait
		c.logf("waiting in the queue for %v: %s", maxWait.Round(time.Second), strings.Join(counts, "; "))
	}
}

func suggestRemedy(reason string) string {
	if strings.HasPrefix(reason, "Dependency") {
		return "leave out the dependency, or name another job"
	}
	return "ask for other time, CPUs or memory, or for another partition, QOS or account"
}

// findBlockingReason returns why the pending task id can never start, or "" if it may start.
func (c *coordinator) findBlockingReason(ctx context.Context, id, reason string, states map[string]jobStatus) string {
	if permanentReason.MatchString(reason) {
		return reason
	}
	if !c.excludesPartition(reason) {
		return ""
	}
	partitions, err := queryPartitions(ctx, id)
	if err != nil || len(partitions) == 0 {
		return ""
	} else if len(partitions) == 1 {
		return reason
	}
	// Slurm reports the reason only for the partition that it tried last, so each partition is probed separately.
	var reasons []string
	for _, partition := range partitions {
		if probeJob := states[c.submitProbeJob(ctx, partition)]; probeJob.state == "PENDING" && c.excludesPartition(probeJob.reason) {
			reasons = append(reasons, probeJob.reason+" in "+partition)
		}
	}
	if len(reasons) < len(partitions) {
		return ""
	}
	return strings.Join(reasons, ", ")
}

func (c *coordinator) excludesPartition(reason string) bool {
	return partitionReason.MatchString(reason) || userLimitReason.MatchString(reason) && !c.userIdleSince.IsZero() && time.Since(c.userIdleSince) > staleReasonTimeout
}

// submitProbeJob submits the empty job for partition, once, and returns its id. It has the run's job name, so it is
// polled and cancelled with the tasks.
func (c *coordinator) submitProbeJob(ctx context.Context, partition string) string {
	if c.probeJobs == nil {
		c.probeJobs = map[string]string{}
	}
	if _, sent := c.probeJobs[partition]; !sent {
		// If sbatch rejects the probe, the tasks stay pending and their reason is logged.
		out, _ := runCommand(ctx, commandTimeout, "sbatch", append(c.buildJobArgs(), "--partition="+partition, "--wrap=true")...)
		c.probeJobs[partition], _ = parseJobID(out)
	}
	return c.probeJobs[partition]
}
