openapi: 3.1.0
info: {title: Library, version: "1"}
security:
  - card: []
paths:
  /authors/{author}/books:
    get:
      tags: [books]
      operationId: findBooks
      summary: Lists the books of an author.
      parameters:
        - {name: author, in: path, required: true, schema: {type: string}}
        - {name: limit, in: query, schema: {type: integer}}
      responses:
        "200":
          description: The books
          content:
            application/json:
              schema: {type: array, items: {$ref: "#/components/schemas/Book"}}
components:
  securitySchemes:
    card: {type: apiKey, in: header, name: X-Card}
  schemas:
    Book:
      type: object
      required: [title, state]
      properties:
        title: {type: string}
        state: {type: string, enum: [shelved, lent]}
