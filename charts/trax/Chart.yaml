apiVersion: v2
name: trax
description: A job scheduler for Kubernetes, with warm workers, retries and dead letters, on PostgreSQL.
type: application
version: 0.2.0
appVersion: 0.2.0
kubeVersion: ">=1.20.0-0"
keywords: [scheduler, cron, jobs, operator, postgresql]
