id: SPEC-01
summary: Holds tools for members, and frees those that are not collected.

metadata:
  version: "1.0"
  status: approved
  created_date: 2026-04-20
  last_updated: 2026-04-22
  authors: [Web team]
  task_ready_score: "✅ 100% (Target: ≥90%)"

traceability:
  source: ../../07_REQ/REQ-01_hold_a_tool/REQ-01_hold_a_tool.md
  cumulative_tags:
    brd: BRD.01.01.01
    prd: PRD.01.01.01
    ears: EARS.01.25.01
    bdd: BDD.01.14.01
    adr: ADR-01
    sys: SYS.01.01.01
    req: [REQ.01.01.01, REQ.01.06.01 to REQ.01.06.15]
    ctr: CTR.01.16.01

architecture:
  layers: [route, service, store]

interfaces:
  - id: SPEC.01.16.01
    signature: "reserve(member_id: str, tool_id: str, period: Period) -> Reservation"
    request:
      $ref: ../../08_CTR/CTR-01_reservations_api/CTR-01_reservations_api.yaml#/components/schemas/Request
  - id: SPEC.01.16.02
    signature: "sweep(now: datetime) -> int"

data_models:
  - id: SPEC.01.17.01
    name: Reservation
    fields:
      id: { type: uuid, required: true }
      tool_id: { type: text, required: true }
      member_id: { type: text, nullable: true }
      period: { type: daterange, required: true }
      state: { type: text, enum: [held, collected, lapsed] }

validation_rules:
  - id: SPEC.01.21.01
    rule: A period has 1 to max_days days, and starts today or later.

behavior:
  reserve:
    - Validate the period.
    - Lock the member, and count the reservations that the member holds.
    - Insert the row. On an exclusion violation, look up the next free day.
  sweep:
    - Set each held row to lapsed if closing time on its first day has passed.

errors:
  PERIOD_INVALID: { status: 422, retryable: false }
  LIMIT_REACHED: { status: 409, retryable: false }
  TOOL_TAKEN: { status: 409, retryable: false }

performance:
  p95_ms: 500

security:
  member_id: Taken from the session, never from the request body.

observability:
  counters: [reservations_held, reservations_refused, reservations_lapsed]

verification:
  unit: The rules, with a store in memory and a fixed clock.
  integration: The constraint, with 20 requests at once.

implementation:
  language: Python 3.12
  package: src/reservations
