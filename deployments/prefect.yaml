# The deployments of `maxrev serve`, for a work pool whose workers have maxrev installed.
# docs/operations.md gives the commands and the three environment variables.
name: maxrev
build: null
push: null
pull: []

definitions:
  shop: &shop
    name: "{{ $MAXREV_SHOP }}"
    parameters:
      workspace: "{{ $MAXREV_WORKSPACE }}"
    work_pool:
      name: maxrev

deployments:
  - <<: *shop
    entrypoint: flows.daily.daily_pricing
    concurrency_limit:
      limit: 1
      collision_strategy: ENQUEUE
    schedules:
      - cron: "0 5 * * *"
        timezone: "{{ $MAXREV_TIMEZONE }}"
        slug: regular
  - <<: *shop
    entrypoint: flows.controls.approve
  - <<: *shop
    entrypoint: flows.controls.reject
  - <<: *shop
    entrypoint: flows.controls.rollback
  - <<: *shop
    entrypoint: flows.controls.pause
  - <<: *shop
    entrypoint: flows.controls.resume
  - <<: *shop
    entrypoint: flows.weekly.weekly_evaluation
    schedules:
      - cron: "0 7 * * 1"
        timezone: "{{ $MAXREV_TIMEZONE }}"
        slug: regular
