openapi: 3.0.3
info:
  title: Reservations API
  version: 1.0.0
security:
  - session: []
paths:
  /v1/reservations:
    post:
      operationId: createReservation
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Request'
      responses:
        '201':
          description: The tool is held
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Reservation'
              example: { id: 0b9f6c1e-52d7-4a38-9c41-7e2a8d5f3b60, state: held }
        '401':
          $ref: '#/components/responses/Refusal'
        '409':
          $ref: '#/components/responses/Refusal'
        '422':
          $ref: '#/components/responses/Refusal'
components:
  securitySchemes:
    session: { type: http, scheme: bearer }
  responses:
    Refusal:
      description: The request is refused
      content:
        application/json:
          schema:
            type: object
            required: [code]
            properties:
              code: { type: string, enum: [NOT_SIGNED_IN, TOOL_TAKEN, LIMIT_REACHED, PERIOD_INVALID] }
              next_free_day: { type: string, format: date }
          example: { code: TOOL_TAKEN, next_free_day: '2026-05-11' }
  schemas:
    Request:
      type: object
      required: [tool_id, first_day, last_day]
      properties:
        tool_id: { type: string }
        first_day: { type: string, format: date }
        last_day: { type: string, format: date }
    Reservation:
      type: object
      required: [id, state]
      properties:
        id: { type: string, format: uuid }
        state: { type: string, enum: [held, collected, lapsed] }
