openapi: 3.1.0
info: {title: Depot, version: "1"}
security: [{bearer: []}, {login: []}, {headerKey: [], queryKey: [], cookieKey: []}]
paths:
  /parcels/{id}:
    parameters:
      - {name: id, in: path, required: true, schema: {type: integer, format: int64}}
    put:
      operationId: putParcel
      parameters:
        - {name: dryRun, in: query, schema: {type: boolean}}
        - {name: If-Match, in: header, required: true, schema: {type: string}}
      requestBody: {content: {application/json: {schema: &parcel {$ref: "#/components/schemas/parcel"}}}}
      responses:
        200: {content: {application/json: {schema: *parcel}}, headers: {ETag: {}}}
        204: {description: Unchanged}
        409: {content: {application/problem+json: {schema: {$ref: "problem.json"}}}}
    patch:
      operationId: patchParcel
      requestBody:
        content:
          application/merge-patch+json: {schema: {type: object}}
          application/json-patch+json: {schema: {type: array, items: {type: object}}}
      responses: {200: {content: {application/json: {schema: {type: string}}}}}
  /styles/{simple}/{label}/{matrix}:
    get:
      operationId: styles
      security: []
      parameters:
        - {name: matrix, in: path, required: true, style: matrix, explode: true, schema: &point {$ref: "#/components/schemas/Point"}}
        - {name: label, in: path, required: true, style: label, schema: &list {type: array, items: {type: integer}}}
        - {name: simple, in: path, required: true, schema: *list}
        - {name: each, in: query, schema: *list}
        - {name: comma, in: query, explode: false, schema: *list}
        - {name: pipe, in: query, style: pipeDelimited, schema: *list}
        - {name: space, in: query, style: spaceDelimited, schema: *list}
        - {name: deep, in: query, style: deepObject, schema: *point}
        - {name: spread, in: query, schema: *point}
        - {name: json, in: query, content: {application/json: {schema: *point}}}
        - {name: X-Point, in: header, explode: true, schema: *point}
        - {name: sid, in: cookie, schema: {type: string, enum: [a, b]}}
      responses: {204: {description: Done}}
  /forms:
    post:
      operationId: plainForm
      requestBody: {content: {application/x-www-form-urlencoded: {schema: *point}}}
      responses: {204: {description: Done}}
    put:
      operationId: styledForm
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema: {properties: {at: *point, to: *point, ids: *list}}
            encoding: {at: {style: deepObject}}
      responses: {204: {description: Done}}
  /labels:
    post:
      operationId: upload
      requestBody:
        content:
          multipart/form-data:
            schema:
              required: [scan]
              properties: {scan: {type: string, format: binary}, at: *point, ids: *list, note: {type: string}}
      responses: {204: {description: Done}}
    put:
      operationId: convert
      requestBody: {content: {image/png: {}}}
      responses: {200: {content: {application/pdf: {}}}}
    get:
      operationId: track
      responses: {200: {content: {application/json: {schema: *point}, text/event-stream: {schema: *point}}}}
  /routes/{from}..{to}?view=map&v=1:
    post:
      operationId: route
      parameters:
        - {name: from, in: path, required: true, schema: {type: string}}
        - {name: to, in: path, required: true, schema: {type: string}}
        - {name: view, in: query, required: true, schema: {type: string}}
        - {name: pin, in: query, required: true, schema: {type: string}}
        - {name: x-pin, in: header, schema: {type: string}}
        - {name: via, in: query, schema: {type: array, items: *list}}
      requestBody:
        content:
          multipart/form-data:
            schema: {properties: {files: {type: array, items: {}}, maps: {type: array, items: {type: string}}}}
            encoding: {maps: {contentType: image/png}}
      responses: {204: {description: Done}}
components:
  securitySchemes:
    bearer: {type: http, scheme: bearer}
    login: {type: http, scheme: basic}
    headerKey: {type: apiKey, in: header, name: X-Pin}
    queryKey: {type: apiKey, in: query, name: pin}
    cookieKey: {type: apiKey, in: cookie, name: pin}
  schemas:
    Point:
      required: [y, x]
      properties: {y: {type: integer}, x: {type: integer}}
    parcel:
      allOf:
        - required: [id]
          properties: {id: {type: integer, format: int64, readOnly: true}}
        - required: [owner]
          properties:
            owner: {type: [string, "null"]}
            note: {type: [string, "null"]}
            serial: {type: integer, format: uint64}
            weight: {type: number}
            state: {enum: [packed, sent]}
            inside: *parcel
            carrier: {$ref: "#/components/schemas/Carrier"}
            size: {anyOf: [{type: number}, {type: string}, *point]}
            counts: {additionalProperties: {type: integer}}
            tree: {$ref: "#/components/schemas/Tree"}
            rule: {$ref: "#/components/schemas/Rule"}
    Carrier:
      discriminator: {propertyName: kind, mapping: {van: Van}}
      required: [kind]
      properties: {kind: {type: string}}
    Van: {allOf: [{$ref: "#/components/schemas/Carrier"}, {properties: {wheels: {type: integer}}}]}
    Bike: {allOf: [{$ref: "#/components/schemas/Carrier"}, {properties: {wheels: {type: integer}, at: *point}}]}
    Label:
      required: [text, lines]
      properties:
        text: &text {anyOf: [{enum: [fragile]}, {type: [string, "null"]}]}
        lines: {type: array, items: {anyOf: [{const: up}, {anyOf: [{const: a}, {const: b}, {type: "null"}]}]}}
        more: *text
    Rates:
      properties:
        rate: {type: number, format: interest}
        debt: {type: integer, format: int32, minimum: -9000000000}
        hash: {type: integer, minimum: 0, exclusiveMaximum: 18446744073709551616}
    Seal:
      oneOf:
        - {required: [kind], properties: {kind: {const: wax}}}
        - {required: [kind], properties: {kind: {type: string, enum: [tape, ""]}}}
    Tree: {type: array, items: {$ref: "#/components/schemas/Tree"}}
    Rule:
      anyOf:
        - &rule {$ref: "#/components/schemas/Rule"}
        - {title: Left, properties: {next: *rule, left: {type: boolean}}}
        - {title: Right, properties: {next: *rule, right: {type: boolean}}}
    Event:
      required: [at]
      properties: {at: {type: integer}}
      oneOf:
        - {required: [type], properties: {type: {const: opened}}}
        - {required: [type], properties: {type: {const: closed}, by: {type: string}}}
