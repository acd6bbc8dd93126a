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
  # A queue of their own, so that a worker can take them while a day is priced.
  control: &control
    <<: *shop
    work_pool:
      name: maxrev
      work_queue_name: controls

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
  - <<: *control
    entrypoint: flows.controls.approve
  - <<: *control
    entrypoint: flows.controls.reject
  - <<: *control
    entrypoint: flows.controls.rollback
  - <<: *control
    entrypoint: flows.controls.restore
  - <<: *control
    entrypoint: flows.controls.pause
  - <<: *control
    entrypoint: flows.controls.resume
  - <<: *shop
    entrypoint: flows.weekly.weekly_evaluation
    schedules:
      - cron: "0 7 * * 1"
        timezone: "{{ $MAXREV_TIMEZONE }}"
        slug: regular
