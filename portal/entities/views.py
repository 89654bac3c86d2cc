from django.contrib.auth import views
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.messages.views import SuccessMessageMixin
from django.urls import reverse_lazy


class _SignInForm(AuthenticationForm):
    error_messages = AuthenticationForm.error_messages | {"invalid_login": "That address and password do not match."}


class SignIn(views.LoginView):
    template_name = "entities/sign_in.html"
    form_class = _SignInForm


class ChangePassword(SuccessMessageMixin, views.PasswordChangeView):
    template_name = "entities/password.html"
    success_url = reverse_lazy("home")
    success_message = "Your password is changed."
