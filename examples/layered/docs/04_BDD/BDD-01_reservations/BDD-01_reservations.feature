# BDD-01: Reservations
# Status: Approved
# Version: 1.0
# Author: Test team
# ADR-Ready Score: ✅ 100% (Target: ≥90%)

@brd:BRD.01.01.01 @brd:BRD.01.01.02
@prd:PRD.01.01.01 @prd:PRD.01.01.02
Feature: Reservations
  A member reserves a tool, and the library keeps its promise.

  Background:
    Given an authenticated member in good standing
    And a tile cutter in the catalogue

  @BDD.01.14.01 @ears:EARS.01.25.01
  Scenario: Free days are held
    Given nobody has reserved the tile cutter
    When the member asks for it from 2026-05-08 to 2026-05-10
    Then the tile cutter is held for the member within 500 ms

  @BDD.01.14.02 @ears:EARS.01.25.02
  Scenario: Taken days are refused
    Given another member holds the tile cutter from 2026-05-08 to 2026-05-10
    When the member asks for it from 2026-05-10 to 2026-05-11
    Then the request is refused with "TOOL_TAKEN"
    And the next free day is 2026-05-11

  @BDD.01.14.03 @ears:EARS.01.25.03
  Scenario Outline: The limits are kept
    Given the member holds <held> reservations
    When the member asks for the tile cutter for <days> days
    Then the answer is "<answer>"

    Examples:
      | held | days | answer         |
      | 2    | 7    | held           |
      | 2    | 8    | PERIOD_INVALID |
      | 3    | 1    | LIMIT_REACHED  |

  @BDD.01.14.04 @ears:EARS.01.25.04
  Scenario: An uncollected reservation lapses
    Given the member holds the tile cutter from 2026-05-08 to 2026-05-10
    When it is 18:05 on 2026-05-08 and the tile cutter is still on its shelf
    Then another member can reserve it from 2026-05-09
