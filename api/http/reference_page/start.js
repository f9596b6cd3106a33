// With a validator set, Swagger UI would send the document to a public host.
SwaggerUIBundle({ url: "openapi.json", dom_id: "#reference", validatorUrl: null });
