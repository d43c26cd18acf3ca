swagger: "2.0"
info: {title: Legacy, version: "1"}
paths:
  /notes:
    post:
      parameters:
        - {name: note, in: body, schema: {$ref: "#/definitions/Note"}}
        - {name: csv, in: query, required: true, type: array, items: {type: string}}
        - {name: multi, in: query, required: true, type: array, collectionFormat: multi, items: {type: string}}
      responses: {200: {description: Saved, schema: {$ref: "#/definitions/Note"}}}
    put:
      parameters:
        - {name: file, in: formData, type: file, required: true}
      responses: {200: {description: A copy, schema: {type: file}}}
definitions:
  Note:
    properties: {text: {type: string, x-nullable: true}}
