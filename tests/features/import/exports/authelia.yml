---
# Staff of the harbour office
users:
  ann:
    disabled: false
    displayname: "Ann Ødegård"
    password: "$argon2id$v=19$m=1024,t=1,p=1$YjAxZDZjZWE5YTJhZWY0Yg$A6JaOz3FSgIviAWFuG+nY0s8FGgvyVKylncu7CX/7iI"
    email: "ann@example.org"
    groups:
      - "sales"
  cal:
    disabled: true
    displayname: "Cal Ødegård"
    password: "$argon2id$v=19$m=1024,t=1,p=1$YzYwNjllZDBhMTlhNWEyNg$FEA8YI8/4NS20Ky2aMnOIDbFY3f0mIgy/AtNOje7nYo"
    email: "cal@example.org"
    groups: []
...
