openapi: 3.2.0
info: {title: Harbour, version: "1"}
paths:
  /v1/{name}:
    get:
      operationId: berth
      parameters:
        - {name: name, in: path, required: true, schema: {type: string, pattern: "^quays/[^/]+$"}}
        - {name: since, in: query, required: true, schema: {type: string, format: date-time}}
        - {name: ids, in: query, required: true, schema: {items: {type: string, format: uuid}}}
      responses: {200: {description: A chart that is not described}}
    additionalOperations:
      COPY:
        operationId: copy
        parameters: [{name: name, in: path, required: true, schema: {type: string}}]
        responses: {204: {description: Done}}
  /motto:
    get:
      operationId: motto
      responses: {200: {content: {application/json: {schema: &text {type: string}}}}}
    put:
      operationId: setMotto
      requestBody: {content: {application/json: {schema: &tide {$ref: "#/components/schemas/Tide"}}}}
      responses: {200: {content: {application/json: {schema: *text}}}, 204: {description: The same}}
  /papers:
    post:
      operationId: file
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              required: [scans, either]
              properties:
                scans: {type: array, items: &binary {type: string, format: binary}}
                either: {oneOf: [*binary, {type: string, enum: [none]}]}
      responses: {204: {description: Done}}
  /tides:
    post:
      operationId: watch
      responses:
        200: {description: A successful response.(streaming responses), content: {application/json: {schema: *tide}}}
    get:
      operationId: tides
      responses: {200: {content: {application/jsonl: {itemSchema: *tide}}}}
    query:
      operationId: live
      responses:
        200:
          content:
            text/event-stream:
              itemSchema: {properties: {data: {type: string, contentSchema: *tide}}}
components:
  schemas:
    Tide:
      required: [
        "metres"
      ]
      properties: {$ref: "#/x-shared/measures"}
      description: |
        A bracket in a block stays where it is:
        ]
    Payment:
      oneOf:
        - {title: Accepted, required: [ok, fee], properties: {ok: {const: true}, fee: {const: 2.5}, at: *text}}
        - {title: Declined, required: [ok], properties: {ok: {type: boolean, enum: [false]}}}
    Signal:
      type: integer
      oneOf: [{title: KEEP_OUT, const: 1}, {title: COME_IN, const: 2}, {const: -1}]
    Red: {required: [signal], properties: {signal: {type: integer, enum: [1], allOf: [&signal {$ref: "#/components/schemas/Signal"}]}}}
    Green: {required: [signal], properties: {signal: {type: integer, enum: [2], allOf: [*signal]}}}
    Light:
      discriminator: {propertyName: signal}
      oneOf: [{$ref: "#/components/schemas/Red"}, {$ref: "#/components/schemas/Green"}]
    Ferry: {properties: {kind: {type: string, const: ferry, default: ferry}}}
    Tug: {properties: {kind: {type: string, const: tug, default: tug}}}
    Vessel:
      discriminator: {propertyName: kind}
      oneOf: [{$ref: "#/components/schemas/Ferry"}, {$ref: "#/components/schemas/Tug"}]
    Buoy: {properties: {class: {type: integer}, torn: {allOf: [{type: string}, {enum: [3]}]}}, required: [torn]}
    Mark:
      discriminator: {propertyName: class, mapping: {"1": "#/components/schemas/Buoy"}}
      oneOf: [{$ref: "#/components/schemas/Buoy"}, {$ref: "#/components/schemas/Tug"}]
    Entry:
      properties:
        log: {properties: {by: {properties: {id: {type: integer}}}, notes: {type: array, items: {properties: {a: *text}}}}}
        next: {$ref: "#/components/schemas/Entry"}
    Arrival:
      allOf:
        - $ref: "#/components/schemas/Entry"
        - properties:
            log: {properties: {by: {properties: {name: *text}}, notes: {type: array, items: {properties: {b: *text}}}}}
            next: {$ref: "#/components/schemas/Arrival"}
    Quay:
      required: [peerURLs, fees]
      properties:
        peerURLs: {type: array, items: *text}
        fees: {additionalProperties: {type: string, format: decimal}}
        crew: {items: *text}
        id: {type: string, format: uuid}
        opened: {type: string, format: date}
        seen: {anyOf: [{type: string, format: date-time}, {type: "null"}]}
x-shared:
  measures: {metres: {type: integer}}
