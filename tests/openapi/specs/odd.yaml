openapi: 3.0.3
info: {title: "*/ compile_error!(\"title\");", version: "1"}
paths:
  "http://elsewhere.invalid/${HOME}/\"\\#fragment":
    get:
      tags: [../../mod]
      operationId: type
      deprecated: true
      summary: "```\npanic!()\n```\rcompile_error!(\"summary\"); \u202E [nowhere] <b>"
      description: "    panic!()\n- a\nb"
      parameters:
        - {name: HOME, in: path, required: true, schema: {type: string}}
        - {name: "${PATH}", in: query, required: true, schema: {type: string}}
        - {name: self, in: query, required: true, schema: {type: string}}
        - {name: self, in: header, required: true, schema: {type: string}}
      responses: {200: {content: {"text/plain; a=${HOME}": {}}}}
components:
  schemas:
    Option: {type: string, enum: ["", "+1", "-1", Self, unlisted, "\"); panic!(\"", "\u200B"]}
    Value: {type: integer}
    Box: {type: boolean, deprecated: true}
    user_id: {type: string}
    UserId: {type: integer}
    名前: {type: string}
    Empty: {oneOf: [{not: {}, allOf: []}, {allOf: []}]}
    Result:
      required: [again]
      properties:
        again: {$ref: "#/components/schemas/Result"}
        additional_properties: {type: string, deprecated: true}
        fn: {$ref: "#/components/schemas/Box"}
        userId: {type: string}
        user_id: {type: string}
        "1": {type: string}
